# Needs three secrets, which docs/deployment.md shows how to make:
# skerry-storage, skerry-tokens and skerry-cluster-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - indexer.yaml
  - shard.yaml
  - frontend.yaml

labels:
  - pairs:
      app.kubernetes.io/name: skerry
    includeSelectors: true

configMapGenerator:
  - name: skerry-config
    files: [skerry.toml]
    options:
      # Servers reload the file, so an edit need not replace the pods.
      disableNameSuffixHash: true

patches:
  - path: pod.yaml
    target:
      kind: Deployment|StatefulSet

# Point this at the image that you built and pushed.
images:
  - name: skerry
    newTag: 0.1.0
