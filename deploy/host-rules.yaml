# Where the App may fetch charts and bases from, whatever a repository's policy allows. See docs/remote-sources.md.
version: 1
onlyListed: true
hosts: []
# hosts:
#   - match: charts.example.com
#     username: ci
#     passwordEnv: CHART_PASSWORD # a key of the Secret `headroom`
