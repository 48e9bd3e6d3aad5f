# What the pods of the indexers, shard servers and frontends have in common.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # Their variables, such as SKERRY_PORT, would share the prefix of Skerry's own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: skerry
          image: skerry
          env:
            - {name: SKERRY_CONFIG, value: /etc/skerry/skerry.toml}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/skerry, readOnly: true}
            - {name: cache, mountPath: /var/cache/skerry}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: skerry-config}
        - name: tmp
          emptyDir: {}
