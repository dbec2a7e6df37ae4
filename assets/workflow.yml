name: Capacity
on:
  pull_request:
    # `edited` checks again when the base branch is changed.
    types: [opened, synchronize, reopened, ready_for_review, edited]
  merge_group:

permissions:
  contents: read
  pull-requests: write

concurrency:
  group: capacity-${{ github.event.pull_request.number || github.ref }}
  cancel-in-progress: true

jobs:
  capacity:
    runs-on: ubuntu-latest
    steps:
      - uses: OWNER/headroom@REF
