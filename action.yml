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
  cache:
    description: Whether to keep renders and charts for the pull request's next run. Only `pull_request` events from this repository's own branches do.
    default: "true"

outputs:
  conclusion:
    description: success, neutral or failure.
    value: ${{ steps.check.outputs.conclusion }}

runs:
  using: composite
  steps:
    - name: Prepare Headroom
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/prepare-action.sh" "$RUNNER_TEMP/headroom-action"
    # GitHub lets only this pull request read what a `pull_request` run saves. Other events save where all can read.
    - name: Restore renders and charts
      id: restore
      if: inputs.cache == 'true' && github.event_name == 'pull_request' && github.event.pull_request.head.repo.id == github.event.pull_request.base.repo.id
      continue-on-error: true
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/headroom-cache
        key: headroom-${{ runner.os }}-${{ github.job }}-pull-${{ github.event.pull_request.number }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: headroom-${{ runner.os }}-${{ github.job }}-pull-${{ github.event.pull_request.number }}-
    - name: Check capacity
      id: check
      shell: bash
      env:
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_TRUST_DEPLOYED_HOSTS: ${{ inputs.trust-deployed-hosts }}
        INPUT_HOST_RULES: ${{ inputs.host-rules }}
        INPUT_RENDER_COMMAND: ${{ inputs.render-command }}
        INPUT_CACHE: ${{ inputs.cache }}
        HEADROOM_RUNNER_CACHE: ${{ steps.restore.outputs.cache-primary-key && format('{0}/headroom-cache', runner.temp) }}
      run: node "$RUNNER_TEMP/headroom-action/main.mjs"
    - name: Save renders and charts
      if: ${{ !cancelled() && steps.check.outputs.cache-grew == 'true' }}
      continue-on-error: true
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/headroom-cache
        key: ${{ steps.restore.outputs.cache-primary-key }}
