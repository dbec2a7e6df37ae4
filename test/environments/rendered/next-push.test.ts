import { expect, it } from "vitest";
import { ParseCache } from "../../../src/files/reader.js";
import {
  cpuPatch,
  deployment,
  describeRendering,
  fluxKustomization,
  indented,
  object,
  quoted,
} from "../../renderers/scenario.js";
import { checked } from "./checked.js";

/** Checks the pushes in one process, and requires of each the report that a new process gives. Gives the last. */
async function afterPushes(base, ...pushes) {
  const parseCache = new ParseCache();
  const results = [];
  for (const edits of pushes) {
    results.push(await checked(base, edits, undefined, parseCache));
    expect({ ...results.at(-1), renders: [] }).toEqual({ ...(await checked(base, edits)), renders: [] });
  }
  return results.at(-1);
}

const headsIn = ({ environments }) =>
  environments.flatMap(({ workloads }) => workloads.map(({ name, head }) => `${head?.replicas.min} ${name}`));

describeRendering("the next push", () => {
  const base = {
    "clusters/prod/shop.yaml": fluxKustomization("shop", "shop/prod"),
    "shop/prod/kustomization.yml": "namespace: shop\nresources: [../base]\n",
    "shop/base/kustomization.yml": "resources: [web.yaml]\n",
    "shop/base/web.yaml": deployment("web"),
    "shop/base/worker.yaml": deployment("worker"),
  };
  const resized = (replicas) => ({ "shop/base/web.yaml": deployment("web", { replicas }) });

  it("renders only what it edits anew", async () => {
    const result = await afterPushes(base, resized(2), resized(3));
    expect([headsIn(result), result.renders.length]).toEqual([["3 web"], 1]);
  });

  it("does not repeat a render that was refused", async () => {
    const broken = { "shop/base/kustomization.yml": "resources: [web.yaml]\nreplicas: [{ name: absent, count: 2 }]\n" };
    const result = await afterPushes(base, broken, { ...broken, "README.md": "Soon." });
    expect([result.findings.map(({ rule }) => rule), result.renders]).toEqual([["invalid-manifest"], []]);
  });

  it("sees a file that an inner kustomization comes to list", async () => {
    const listed = { "shop/base/kustomization.yml": "resources: [web.yaml, worker.yaml]\n" };
    expect(headsIn(await afterPushes(base, resized(2), { ...resized(2), ...listed }))).toEqual(["2 web", "1 worker"]);
  });

  it("sees a kustomization that comes before the one that was read", async () => {
    const other = { "shop/base/kustomization.yaml": "resources: [worker.yaml]\n" };
    const unlisted = { "shop/base/worker.yaml": deployment("worker", { replicas: 2 }) };
    expect(headsIn(await afterPushes(base, unlisted, other))).toContain("1 worker");
  });

  it("sees a file that was missing", async () => {
    const listed = { "shop/base/kustomization.yml": "resources: [web.yaml, new.yaml]\n" };
    const result = await afterPushes(base, listed, { ...listed, "shop/base/new.yaml": deployment("new") });
    expect(headsIn(result)).toEqual(["1 new", "1 web"]);
  });

  it("points at the line to which a deployer's patch has moved", async () => {
    const patches = `patches:\n  - patch: |\n${indented(cpuPatch("web", "500"), 6)}`;
    const patched = fluxKustomization("shop", "shop/prod", patches);
    const moved = { "clusters/prod/shop.yaml": `# One\n# Two\n${patched}` };
    const { findings } = await afterPushes(base, { "clusters/prod/shop.yaml": patched }, moved);
    const slip = findings.find(({ rule }) => rule === "suspicious-quantity");
    expect(quoted(moved, slip)).toMatch(/^clusters\/prod\/shop.yaml: .*cpu: "?500/);
  });

  it("sees a memory setting that comes into the ConfigMap of an unchanged workload", async () => {
    const settings = (options) => ({
      "shop/base/settings.yaml": object("v1", "ConfigMap", "settings", `data: { JAVA_OPTS: "${options}" }`),
    });
    const container =
      "{ name: web, envFrom: [{ configMapRef: { name: settings } }], resources: { limits: { memory: 1Gi } } }";
    const withSettings = {
      ...base,
      ...settings("-server"),
      "shop/base/kustomization.yml": "resources: [pod.yaml, web.yaml, settings.yaml]\n",
      "shop/base/pod.yaml": object("v1", "Pod", "java", `spec: { containers: [${container}] }`),
    };
    const { findings } = await afterPushes(withSettings, resized(2), settings("-Xmx2g"));
    expect(findings).toContainEqual(expect.objectContaining({ rule: "heap-exceeds-limit", status: "new" }));
  });
});
