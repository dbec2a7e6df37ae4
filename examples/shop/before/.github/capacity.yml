version: 1

environments:
  production:
    paths: [shop, data, platform]

nodes: .github/nodes.yaml

# What the cluster's own pods, which are not in this repository, request.
reserved:
  cpu: 600m
  memory: 1Gi

budgets:
  - increase: { requests.cpu: 2, requests.memory: 4Gi }

prices:
  perHour: { cpu: 0.03, memory: 0.004 }
