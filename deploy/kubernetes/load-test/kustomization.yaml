apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - job.yaml

configMapGenerator:
  - name: skerry-load-queries
    files: [queries.txt]

images:
  - name: skerry
    newTag: 0.1.0
