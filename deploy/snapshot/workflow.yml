# Copy to .github/workflows/headroom-snapshot.yml in the repository that holds your manifests.
# The secret HEADROOM_KUBECONFIG is a kubeconfig for the account in rbac.yaml. The runner must reach the API server.
name: Headroom snapshot

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: write
  pull-requests: write

concurrency: headroom-snapshot

env:
  SNAPSHOT: .github/capacity-snapshot.json
  BRANCH: headroom/snapshot

jobs:
  snapshot:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Install Headroom
        run: npm install --global kube-headroom@0.1
      - name: Take the snapshot
        env:
          KUBECONFIG_TEXT: ${{ secrets.HEADROOM_KUBECONFIG }}
        run: |
          umask 077
          printf '%s\n' "$KUBECONFIG_TEXT" > "$RUNNER_TEMP/kubeconfig"
          trap 'rm "$RUNNER_TEMP/kubeconfig"' EXIT
          headroom snapshot --kubeconfig "$RUNNER_TEMP/kubeconfig" --out "$SNAPSHOT"
      - name: Open a pull request, or update the open one
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git switch -C "$BRANCH"
          git add "$SNAPSHOT"
          git commit -m "Renew the capacity snapshot"
          git push --force origin "$BRANCH"
          if [ "$(gh pr list --head "$BRANCH" --json number --jq length)" = 0 ]; then
            gh pr create --head "$BRANCH" --title "Renew the capacity snapshot" --body "Written by headroom snapshot."
          fi
