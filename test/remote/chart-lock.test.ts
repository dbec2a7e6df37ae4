import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { folder } from "../cli/headroom.js";
import {
  application,
  chart,
  describeRendering,
  fluxSource,
  helmRelease,
  OWN,
  PATH,
  report,
} from "../renderers/scenario.js";
import { allowing, chartRepository } from "./hosts.js";
import { FILE, outcome, VERSIONS } from "./sources.js";

const DEPENDENCY = `{ name: web, version: ">=1.0.0 <2", repository: "file://../web", tags: [a], import-values: [{ parent: p, child: resources }] }`;
const umbrella = (dependency) => ({
  "shop/Chart.yaml": `apiVersion: v2\nname: shop\nversion: 1.0.0\ndependencies: [${dependency}]\n`,
});
const helm = (root, verb) => [
  "helm",
  ["dependency", verb, "--skip-refresh", "shop"],
  { cwd: root, env: { PATH, HOME: root } },
];

/** With the lock that Helm itself writes. */
function lockedChart() {
  const files = { ...chart("web"), ...umbrella(DEPENDENCY) };
  const root = folder(files);
  execFileSync(...helm(root, "update"));
  return {
    ...files,
    "shop/Chart.lock": readFileSync(join(root, "shop/Chart.lock"), "utf8"),
    "app.yaml": application("site", `repoURL: ${OWN}\npath: shop`),
  };
}

describeRendering("a `Chart.lock` that is out of date", () => {
  it.each([
    ["an edit beside the dependencies", { "shop/values.yaml": "web: { replicaCount: 2 }" }, false],
    ["a new range that the locked version still meets", umbrella(DEPENDENCY.replace(">=1.0.0 <2", "1.x")), true],
    ["a new condition", umbrella(DEPENDENCY.replace("tags", "condition: web.enabled, tags")), true],
    [
      "a lock that `.helmignore` hides",
      { ...umbrella(DEPENDENCY.replace("<2", "")), "shop/.helmignore": "*.lock" },
      false,
    ],
  ])("fails under Argo CD exactly where Helm refuses it: %s", async (_, edit, refused) => {
    const base = lockedChart();
    const head = { ...base, ...edit };
    expect(spawnSync(...helm(folder(head), "build")).status !== 0).toBe(refused);
    const errors = (await report({ base, head })).findings.filter(({ severity }) => severity === "error");
    expect(errors).toMatchObject(refused ? [{ rule: "invalid-manifest", file: "shop/Chart.lock", status: "new" }] : []);
  });

  it("does not matter to Argo CD where every dependency is vendored", async () => {
    const base = { ...lockedChart(), ...chart("shop/charts/web") };
    expect(await outcome({ base, head: { ...base, ...umbrella(DEPENDENCY.replace("<2", "")) } })).toMatch(
      /site 1×100m$/,
    );
  });

  it("is followed by Flux", async () => {
    const server = await chartRepository(VERSIONS);
    const head = {
      ...umbrella(`{ name: web, version: 2.0.0, repository: "${server.url}" }`),
      "shop/Chart.lock": `dependencies: [{ name: web, version: 1.0.0, repository: "${server.url}" }]`,
      [FILE]:
        fluxSource("GitRepository", "own", `url: ${OWN}`) +
        helmRelease("web", "chart:\n  spec: { chart: ./shop, sourceRef: { kind: GitRepository, name: own } }"),
    };
    expect(await outcome({ head, policy: allowing(server) })).toBe("shop/web 1×100m");
  });
});
