apiVersion: v1
kind: Service
metadata:
  name: skerry-shard
spec:
  clusterIP: None
  # A server must find itself here before it knows which shards to load.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: shard}
  ports:
    - {name: grpc, port: 7071}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: skerry-shard
spec:
  replicas: 3
  serviceName: skerry-shard
  podManagementPolicy: Parallel
  # Lets frontends find a replaced server in DNS before the next one goes.
  minReadySeconds: 40
  selector:
    matchLabels: {app.kubernetes.io/component: shard}
  template:
    metadata:
      labels: {app.kubernetes.io/component: shard}
    spec:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: shard}
      containers:
        - name: skerry
          args: [shard, --grpc, "$(POD_IP):7071", --http, "$(POD_IP):7081", --copies, "2"]
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            # Without a CPU limit there would be a worker for each of the node's cores.
            - {name: SKERRY_WORKERS, value: "2"}
          envFrom:
            - secretRef: {name: skerry-storage}
          ports:
            - {name: grpc, containerPort: 7071}
            - {name: http, containerPort: 7081}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            # Shards are mapped files: ask for memory for a third or more of this server's share.
            requests: {cpu: "1", memory: 2Gi}
          volumeMounts:
            - {name: tls, mountPath: /run/skerry/tls, readOnly: true}
      volumes:
        - name: cache
          emptyDir: {}
        - name: tls
          secret: {secretName: skerry-cluster-tls}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: skerry-shard
spec:
  # One less than --copies.
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: shard}
