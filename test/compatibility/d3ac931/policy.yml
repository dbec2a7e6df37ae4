version: 1
gate: { mode: blocking, failOnWarnings: true, failOnUnmeasured: true, acceptPermission: maintain }
thresholds: { quotaAlmostFull: 50, snapshotAgeDays: 3, memoryLimits: 120 }
budgets:
  - { increase: { requests.cpu: 1 }, per: namespace, environments: [prod], namespaces: [shop], severity: error }
ignore: [prod/ignored.yaml]
rules: { best-effort: error }
nodes: .github/nodes.json
reserved: { cpu: 100m }
snapshot: .github/snapshot.json
usage: { enabled: true, cluster: main, cpuPercentile: 90, memoryMargin: 20 }
prices: { currency: EUR, perHour: { cpu: 0.03 }, perMonth: { memory: 3 } }
namespaces:
  data:
    rules: { stateful-not-guaranteed: error }
    reserved: { requests.cpu: 500m }
    quota: { requests.cpu: 2 }
    limitRange:
      - type: Container
        min: { cpu: 10m }
        max: { cpu: 4 }
        default: { cpu: 1 }
        defaultRequest: { cpu: 500m }
        maxLimitRequestRatio: { cpu: 10 }
environments:
  prod: { paths: [prod] }
  staging:
    paths: [staging]
    nodePools:
      - name: fixed
        count: 2
        labels: { pool: fixed }
        zones: [a, b]
        allocatable: { cpu: 2, memory: 4Gi }
      - name: scaling
        min: 1
        max: 3
        taints: [{ key: batch, value: "yes", effect: NoSchedule }]
        capacity: { cpu: 8, memory: 16Gi }
        kubeReserved: { cpu: 200m }
        systemReserved: { cpu: 100m }
        evictionHard: { memory.available: 100Mi }
kinds:
  example.com/Store:
    - at: spec.servers
      name: servers
      replicas: count
      defaultReplicas: 2
      containers: { store: resources }
      claimTemplates: ["claims[]"]
      volumes: [disk]
      stateful: true
    - { at: spec.proxy, name: proxy, podTemplate: template }
    - { at: spec.tool, name: tool, podSpec: pod }
sidecars:
  - name: mesh
    requests: { cpu: 50m, memory: 32Mi }
    limits: { cpu: 100m, memory: 64Mi }
    namespaces: [shop]
    namespaceLabels: { mesh: "on" }
    podMetadata: { inject: "true" }
    unless: { inject: "false" }
render: { allowedHosts: [charts.example.test] }
