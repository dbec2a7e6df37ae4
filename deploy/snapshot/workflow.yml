# Copy to .github/workflows/headroom-snapshot.yml in the repository that holds your manifests.
# docs/snapshots.md lists the two variables and the two secrets that it needs. The runner must reach the API server.
name: Headroom snapshot

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: read

concurrency: headroom-snapshot

env:
  SNAPSHOT: .github/capacity-snapshot.json
  BRANCH: headroom/snapshot

jobs:
  snapshot:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - name: Check the settings
        if: vars.HEADROOM_REPOSITORY == '' || vars.HEADROOM_COMMIT == ''
        run: |
          echo "::error::Set the variables HEADROOM_REPOSITORY and HEADROOM_COMMIT to the copy of Headroom that you trust."
          exit 1
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.HEADROOM_REPOSITORY }}
          ref: ${{ vars.HEADROOM_COMMIT }}
          token: ${{ secrets.HEADROOM_SNAPSHOT_TOKEN }}
          path: headroom
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Build Headroom
        working-directory: headroom
        run: npm ci --ignore-scripts && npm run build
      # What the workflow's own token pushes starts no workflow, so the required check would never report.
      - uses: actions/checkout@v4
        with:
          token: ${{ secrets.HEADROOM_SNAPSHOT_TOKEN }}
          path: manifests
      - name: Take the snapshot
        working-directory: manifests
        env:
          KUBECONFIG_TEXT: ${{ secrets.HEADROOM_KUBECONFIG }}
        run: |
          umask 077
          printf '%s\n' "$KUBECONFIG_TEXT" > "$RUNNER_TEMP/kubeconfig"
          trap 'rm "$RUNNER_TEMP/kubeconfig"' EXIT
          node ../headroom/dist/cli/main.js snapshot --kubeconfig "$RUNNER_TEMP/kubeconfig" --out "$SNAPSHOT"
      - name: Open a pull request, or update the open one
        working-directory: manifests
        env:
          GH_TOKEN: ${{ secrets.HEADROOM_SNAPSHOT_TOKEN }}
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
