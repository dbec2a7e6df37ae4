# The GitHub App's manifest. `headroom register` adds the addresses and sends it to GitHub.
name: Headroom
description: Tells a reviewer, before the merge, what a change to Kubernetes manifests will do to quotas, nodes and rollouts.
public: false

default_permissions:
  # The check run and its annotations.
  checks: write
  # Fetching commits, and hearing of pushes to a base branch.
  contents: read
  # Hearing of comments, which is how commands arrive.
  issues: read
  # Hearing of merge queue groups.
  merge_queues: read
  # Asking what permission a user has.
  metadata: read
  # The comment, the review, and replies and reactions to commands.
  pull_requests: write

default_events:
  - check_run
  - check_suite
  - issue_comment
  - merge_group
  - pull_request
  - push
