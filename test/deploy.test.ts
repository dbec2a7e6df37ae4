import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { loadAll } from "js-yaml";
import { expect, it } from "vitest";
import { check } from "../src/index.js";
import { folder, PROJECT } from "./cli/headroom.js";
import { describeRendering, PATH } from "./renderers/scenario.js";
import { nodes } from "./scenario.js";

const read = (file: string) => readFileSync(join(PROJECT, file), "utf8");

describeRendering("the manifests in deploy/", () => {
  it("pass Headroom's own check on three small nodes, with no warning", async () => {
    const items = nodes(3, { cpu: "2", memory: "7Gi" });
    const cluster = join(folder({ "nodes.json": JSON.stringify({ kind: "List", items }) }), "nodes.json");
    const report = await check({ path: join(PROJECT, "deploy"), nodes: cluster, env: { PATH } });

    expect(report).toMatchObject({ conclusion: "success", findings: [], unmeasured: [] });
    expect(report.environments.flatMap(({ workloads }) => workloads)).toMatchObject([
      { name: "headroom", namespace: "headroom", head: { scheduled: 2 } },
      { name: "redis", namespace: "headroom", head: { scheduled: 1 } },
    ]);
  });

  it("bound the hosts that the App fetches from", () => {
    const built = loadAll(
      execFileSync("kubectl", ["kustomize", join(PROJECT, "deploy")], { env: { PATH }, encoding: "utf8" }),
    );
    const pod = built.find(({ kind, metadata }) => kind === "Deployment" && metadata.name === "headroom").spec.template
      .spec;
    const [{ env, volumeMounts }] = pod.containers;
    const file = env.find(({ name }) => name === "HEADROOM_HOST_RULES").value;
    const mount = volumeMounts.find(({ mountPath }) => mountPath === dirname(file));
    const { configMap } = pod.volumes.find(({ name }) => name === mount.name);
    const { data } = built.find(({ metadata }) => metadata.name === configMap.name);
    expect(loadAll(data[basename(file)])).toMatchObject([{ onlyListed: true }]);
  });
});

it("the Dockerfile copies only files that exist and that .dockerignore lets through", () => {
  const copied = [...read("Dockerfile").matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(([, all]) => all.split(" "));
  const allowed = read(".dockerignore").match(/(?<=^!).+/gm);

  expect(new Set(copied)).toEqual(new Set(allowed));
  expect(copied.filter((file) => !existsSync(join(PROJECT, file)))).toEqual([]);
  expect([...copied, "dist"]).toEqual(expect.arrayContaining(JSON.parse(read("package.json")).files));
});

it("the manifests name this release's image", () => {
  expect(loadAll(read("deploy/kustomization.yaml"))).toMatchObject([
    { images: [{ newTag: JSON.parse(read("package.json")).version }] },
  ]);
});
