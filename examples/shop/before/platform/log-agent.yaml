apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: log-agent
  namespace: platform
spec:
  selector:
    matchLabels: { app: log-agent }
  template:
    metadata:
      labels: { app: log-agent }
    spec:
      containers:
        - name: log-agent
          image: registry.example.com/platform/log-agent:4.1.0
