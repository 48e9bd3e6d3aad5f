apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: skerry-indexer
spec:
  # Keep this equal to the number after the slash in --partition.
  replicas: 2
  serviceName: skerry-indexer
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: indexer}
  template:
    metadata:
      labels: {app.kubernetes.io/component: indexer}
    spec:
      containers:
        - name: skerry
          # Without a CPU limit there would be a worker for each of the node's cores, at 1 GB each.
          args: [index, --watch, --partition, $(POD_INDEX)/2, --workers, "2"]
          env:
            - name: POD_INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
          envFrom:
            - secretRef: {name: skerry-storage}
            - secretRef: {name: skerry-code-hosts, optional: true}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 3Gi}
  volumeClaimTemplates:
    # Git mirrors, so that a restart fetches only what is new.
    - metadata:
        name: cache
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
