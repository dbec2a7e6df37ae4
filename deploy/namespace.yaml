apiVersion: v1
kind: Namespace
metadata:
  name: headroom
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Room for two replicas, the third that a rollout adds, and Redis.
apiVersion: v1
kind: ResourceQuota
metadata:
  name: compute
spec:
  hard:
    requests.cpu: "2"
    requests.memory: 9Gi
    limits.memory: 9Gi
