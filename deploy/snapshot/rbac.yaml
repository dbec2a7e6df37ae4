# All that `headroom snapshot` needs: it lists, and never reads Secrets or ConfigMaps.
apiVersion: v1
kind: Namespace
metadata:
  name: headroom-snapshot
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: headroom-snapshot
  namespace: headroom-snapshot
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: headroom-snapshot
rules:
  - apiGroups: [""]
    resources: [nodes, namespaces, resourcequotas, limitranges, pods]
    verbs: [list]
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [list]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [list]
  - apiGroups: [scheduling.k8s.io]
    resources: [priorityclasses]
    verbs: [list]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [list]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [list]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: headroom-snapshot
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: headroom-snapshot
subjects:
  - kind: ServiceAccount
    name: headroom-snapshot
    namespace: headroom-snapshot
