- id: headroom
  name: Headroom
  description: Checks that the commit's Kubernetes manifests fit their quotas and nodes.
  language: node
  entry: headroom check --base HEAD
  # A namespace is totalled whole, so the check finds the changed files itself. A deleted file counts too.
  pass_filenames: false
  always_run: true
