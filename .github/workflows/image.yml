name: Image

on:
  pull_request:
  push:
    branches: [main]
  workflow_call:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: docker build --tag headroom .
      - name: Render and check the manifests with the image
        run: |
          docker run --rm --entrypoint helm headroom version
          docker run --rm --read-only --tmpfs /tmp --tmpfs /var/cache/headroom:uid=1000 \
            --volume "$PWD/deploy:/deploy:ro" headroom check /deploy
      - name: Serve until healthy, then stop cleanly
        run: |
          PRIVATE_KEY=$(openssl genrsa 2048) docker run --detach --name headroom --network none --health-interval 1s \
            --env APP_ID=1 --env PRIVATE_KEY --env WEBHOOK_SECRET=smoke-test \
            --env GHE_HOST=127.0.0.1:9 --env GHE_PROTOCOL=http headroom
          trap 'docker logs headroom' EXIT
          timeout 60 sh -c 'until [ "$(docker inspect --format "{{.State.Health.Status}}" headroom)" = healthy ]; do sleep 1; done'
          docker stop headroom
          test "$(docker inspect --format '{{.State.ExitCode}}' headroom)" = 0
