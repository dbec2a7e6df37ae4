name: Headroom
description: Says what a pull request's Kubernetes manifests will do to quotas, nodes and rollouts.
branding:
  icon: bar-chart-2
  color: blue

inputs:
  token:
    description: Reads the repository. With write access to pull requests, it also comments and reviews.
    default: ${{ github.token }}
  comment:
    description: Whether to comment and review. The job summary and the annotations are always written.
    default: "true"

outputs:
  conclusion:
    description: success, neutral or failure.
    value: ${{ steps.check.outputs.conclusion }}

runs:
  using: composite
  steps:
    - name: Build Headroom
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/build-action.sh" "$RUNNER_TEMP/headroom-action"
    - name: Check capacity
      id: check
      shell: bash
      env:
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_COMMENT: ${{ inputs.comment }}
      run: node "$RUNNER_TEMP/headroom-action/dist/github/action/main.js"
