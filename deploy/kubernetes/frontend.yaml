apiVersion: v1
kind: Service
metadata:
  name: skerry
spec:
  selector: {app.kubernetes.io/component: frontend}
  ports:
    - {name: grpc, port: 7070}
    - {name: http, port: 7080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: skerry-frontend
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: frontend}
  template:
    metadata:
      labels: {app.kubernetes.io/component: frontend}
    spec:
      containers:
        - name: skerry
          # The probes' port speaks plain HTTP, with or without [tls].
          args: [frontend, --grpc, "0.0.0.0:7070", --http, "0.0.0.0:7080", --probes, "0.0.0.0:7082"]
          env:
            # Without a CPU limit there would be a worker for each of the node's cores.
            - {name: SKERRY_WORKERS, value: "2"}
          envFrom:
            - secretRef: {name: skerry-storage}
          ports:
            - {name: grpc, containerPort: 7070}
            - {name: http, containerPort: 7080}
            - {name: probes, containerPort: 7082}
          readinessProbe:
            httpGet: {path: /readyz, port: probes}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: probes}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # The service goes on sending requests for a moment after a pod is told to stop.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          volumeMounts:
            - {name: tls, mountPath: /run/skerry/tls, readOnly: true}
            - {name: tokens, mountPath: /run/skerry/tokens, readOnly: true}
      volumes:
        - name: cache
          emptyDir: {}
        - name: tls
          secret: {secretName: skerry-cluster-tls}
        - name: tokens
          secret: {secretName: skerry-tokens}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: skerry-frontend
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: frontend}
