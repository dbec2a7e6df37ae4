- id: headroom
  name: Headroom
  description: Checks that the commit's Kubernetes manifests fit their quotas and nodes.
  language: node
  entry: headroom pre-commit
  # The file names only tell a commit from --all-files. A namespace is totalled whole, and a deleted file counts too.
  require_serial: true
  always_run: true
