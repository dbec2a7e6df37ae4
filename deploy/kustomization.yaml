# docs/operations.md has the Secret that these manifests expect.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: headroom
resources:
  - namespace.yaml
  - headroom.yaml
  - redis.yaml
configMapGenerator:
  - name: headroom-host-rules
    files: [host-rules.yaml]
images:
  - name: headroom
    newName: registry.example.com/headroom # where you pushed the image
    newTag: 0.1.0
