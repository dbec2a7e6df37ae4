apiVersion: v1
kind: Namespace
metadata:
  name: data
---
apiVersion: v1
kind: ResourceQuota
metadata:
  name: compute
  namespace: data
spec:
  hard:
    requests.cpu: "2"
    requests.memory: 6Gi
    requests.storage: 200Gi
