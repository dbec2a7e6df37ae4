FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY scripts/bundle-command.mjs scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM buildpack-deps:bookworm-curl AS renderers
ARG TARGETARCH
ARG HELM_VERSION=v4.1.4
ARG KUSTOMIZE_VERSION=v5.7.1
SHELL ["/bin/bash", "-euo", "pipefail", "-c"]
WORKDIR /renderers
RUN archive="helm-${HELM_VERSION}-linux-${TARGETARCH}.tar.gz"; \
    curl -fsSLO "https://get.helm.sh/${archive}"; \
    curl -fsSL "https://get.helm.sh/${archive}.sha256sum" | sha256sum --check; \
    tar -xzf "${archive}" --no-same-owner --strip-components=1 "linux-${TARGETARCH}/helm"
RUN archive="kustomize_${KUSTOMIZE_VERSION}_linux_${TARGETARCH}.tar.gz"; \
    release="https://github.com/kubernetes-sigs/kustomize/releases/download/kustomize%2F${KUSTOMIZE_VERSION}"; \
    curl -fsSLO "${release}/${archive}"; \
    curl -fsSL "${release}/checksums.txt" | grep -F "${archive}" | sha256sum --check; \
    tar -xzf "${archive}" --no-same-owner kustomize

FROM node:22-bookworm-slim
# Bookworm has git 2.39; merging without a work tree needs 2.38. Tini reaps the children of a git that was stopped.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates git jsonnet tini \
    && rm -rf /var/lib/apt/lists/* \
    && install --directory --owner=node --group=node /var/cache/headroom \
    && ln -s /app/dist/cli/main.js /usr/local/bin/headroom
COPY --from=renderers /renderers/helm /renderers/kustomize /usr/local/bin/
WORKDIR /app
COPY package.json app.yml ./
COPY assets assets
COPY schema schema
COPY --from=build /app/node_modules node_modules
COPY --from=build --chmod=755 /app/dist dist
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 HEADROOM_CACHE_DIR=/var/cache/headroom
# By number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
EXPOSE 3000
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s \
    CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tini", "--", "headroom"]
CMD ["serve"]
