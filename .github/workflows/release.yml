name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions:
  contents: read

jobs:
  version:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: The tag must be the package's version
        run: |
          version=$(jq --raw-output .version package.json)
          if [ "v$version" != "$GITHUB_REF_NAME" ]; then
            echo "::error::package.json says $version, but the tag is $GITHUB_REF_NAME."
            exit 1
          fi

  tests:
    needs: version
    uses: ./.github/workflows/ci.yml

  image-tests:
    needs: version
    uses: ./.github/workflows/image.yml

  # Dependencies run only here, where the token can write nothing.
  build:
    needs: version
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci --ignore-scripts
      - name: Build the package and the bundled Action
        run: |
          mkdir release
          npm pack --pack-destination release
          node scripts/bundle-action.mjs bundle
          tar --create --gzip --file release/headroom-action.tgz bundle
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release

  image:
    needs: [tests, image-tests]
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
      packages: write
      id-token: write
      attestations: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Push to the repository's own packages
        id: push
        env:
          TOKEN: ${{ github.token }}
        run: |
          name="ghcr.io/${GITHUB_REPOSITORY,,}"
          image="$name:${GITHUB_REF_NAME#v}"
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<< "$TOKEN"
          docker build --tag "$image" .
          docker push "$image"
          pushed=$(docker inspect --format '{{index .RepoDigests 0}}' "$image")
          printf 'name=%s\ndigest=%s\n' "$name" "${pushed#*@}" >> "$GITHUB_OUTPUT"
      - uses: actions/attest-build-provenance@v4
        with:
          subject-name: ${{ steps.push.outputs.name }}
          subject-digest: ${{ steps.push.outputs.digest }}
          push-to-registry: true
          create-storage-record: false

  publish:
    needs: [build, image]
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: write
      id-token: write
      attestations: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: release
      - run: tar --extract --file release/headroom-action.tgz
      - uses: actions/attest-build-provenance@v4
        with:
          subject-path: |
            release/*.tgz
            bundle/*.mjs
      - name: Tag the bundled Action, on a commit that no branch has
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add --force bundle
          git commit --message "Bundle the Action for $GITHUB_REF_NAME"
          git push origin "HEAD:refs/tags/action-$GITHUB_REF_NAME"
      - name: Create the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release create "$GITHUB_REF_NAME" release/*.tgz --verify-tag --generate-notes \
            --notes "The bundled Action is \`$GITHUB_REPOSITORY@action-$GITHUB_REF_NAME\`."
