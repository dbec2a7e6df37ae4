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
  trust-deployed-hosts:
    description: Whether to fetch charts and bases from the public hosts that the base already deploys from, as `render.trustDeployedHosts` does.
    default: "false"
  host-rules:
    description: A file with credentials and mirrors for private charts and bases. Keep it outside the pull request's checkout.
  render-command:
    description: "Shell commands that print manifests, one a line, each as COMMAND or ENVIRONMENT: COMMAND. They run in a copy of each side, so they run the pull request's code."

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
        INPUT_TRUST_DEPLOYED_HOSTS: ${{ inputs.trust-deployed-hosts }}
        INPUT_HOST_RULES: ${{ inputs.host-rules }}
        INPUT_RENDER_COMMAND: ${{ inputs.render-command }}
      run: node "$RUNNER_TEMP/headroom-action/dist/github/action/main.js"
