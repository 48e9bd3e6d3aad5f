apiVersion: batch/v1
kind: Job
metadata:
  name: skerry-load
spec:
  backoffLimit: 0
  activeDeadlineSeconds: 900
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: skerry
          image: skerry
          args:
            - load
            - --server=skerry:7070
            - --queries=/etc/skerry/queries.txt
            - --duration=$(SECONDS_EACH)
            - --out=/var/cache/skerry/load
            - --no-plot
          env:
            - {name: SECONDS_EACH, value: "30"}
            - name: SKERRY_TOKEN
              valueFrom:
                secretKeyRef: {name: skerry-tokens, key: admin}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: "1", memory: 256Mi}
          volumeMounts:
            - {name: queries, mountPath: /etc/skerry, readOnly: true}
            - {name: out, mountPath: /var/cache/skerry}
      volumes:
        - name: queries
          configMap: {name: skerry-load-queries}
        - name: out
          emptyDir: {}
