# What `kubectl get nodes -o yaml` prints, cut down to the fields that Headroom reads.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Node
    metadata:
      name: worker-a
      labels:
        kubernetes.io/hostname: worker-a
        kubernetes.io/os: linux
        topology.kubernetes.io/zone: zone-a
    status:
      allocatable: { cpu: 3920m, memory: 7Gi, pods: "58" }
  - apiVersion: v1
    kind: Node
    metadata:
      name: worker-b
      labels:
        kubernetes.io/hostname: worker-b
        kubernetes.io/os: linux
        topology.kubernetes.io/zone: zone-b
    status:
      allocatable: { cpu: 3920m, memory: 7Gi, pods: "58" }
  - apiVersion: v1
    kind: Node
    metadata:
      name: worker-c
      labels:
        kubernetes.io/hostname: worker-c
        kubernetes.io/os: linux
        topology.kubernetes.io/zone: zone-c
    status:
      allocatable: { cpu: 3920m, memory: 7Gi, pods: "58" }
