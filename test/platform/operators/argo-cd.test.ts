import { expect, it } from "vitest";
import { counted, edit, scheduledOn } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from `docs/reference/argocd.md` and `controllers/argocd` of argoproj-labs/argocd-operator.

const { ArgoCD } = EXAMPLES;

it("runs a controller for each shard, and sizes an autoscaled server", async () => {
  expect(await counted(ArgoCD)).toEqual({
    "main/application-controller": "2 × 1, 2Gi",
    "main/repo-server": "3 × 300m, 320Mi",
    "main/server": "1-3 × 250m, 64Mi",
    "main/redis": "1 × 0, 0",
  });
});

it("replaces Redis with three servers and three proxies, which need three nodes", async () => {
  const ha = edit(ArgoCD, { "ha.enabled": true });
  const pods = await counted(ha);
  expect(pods).toMatchObject({ "main/redis-ha-server": "3 × 200m, 256Mi", "main/redis-ha-haproxy": "3 × 100m, 128Mi" });
  expect(pods).not.toHaveProperty("main/redis");
  for (const part of ["server", "haproxy"]) expect(await scheduledOn(2, ha, `main/redis-ha-${part}`)).toBe(2);
});

it.each([
  ["dex-server", { sso: { provider: "dex", dex: { resources: size("1", "1Gi") } } }],
  ["dex-server", { dex: { openShiftOAuth: true, resources: size("1", "1Gi") } }],
  ["applicationset-controller", { applicationSet: { resources: size("1", "1Gi") } }],
  ["notifications-controller", { notifications: { enabled: true, resources: size("1", "1Gi") } }],
  ["argocd-image-updater-controller", { imageUpdater: { enabled: true, resources: size("1", "1Gi") } }],
])("adds the %s when it is asked for", async (part, spec) => {
  expect(await counted(edit(ArgoCD, spec))).toMatchObject({ [`main/${part}`]: "1 × 1, 1Gi" });
});

it("leaves out what is disabled or remote", async () => {
  const pods = await counted(edit(ArgoCD, { "server.enabled": false, "redis.remote": "cache.example.test:6379" }));
  expect(Object.keys(pods).sort()).toEqual(["main/application-controller", "main/repo-server"]);
});
