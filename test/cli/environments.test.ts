import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { serve } from "../remote/hosts.js";
import { application, deployment, describeRendering, OWN, PATH } from "../renderers/scenario.js";
import { folder, headroom } from "./headroom.js";

const filesWith = ({ url }) => ({
  "base/kustomization.yaml": "resources: [cart.yaml]",
  "base/cart.yaml": deployment("cart"),
  "overlays/prod/kustomization.yaml": "namespace: shop\nresources: [../../base]",
  "argocd/db.yaml": application("db", `repoURL: ${url}\nchart: db`, '{ name: "no: one\\nelse" }'),
});
const run = (...args) => headroom(args, { env: { PATH, HEADROOM_CACHE_DIR: folder() } });

describeRendering("headroom environments", () => {
  it("lists what was found, why, and the hosts that are needed", async () => {
    const server = await serve(() => undefined);
    const root = folder(filesWith(server));
    expect((await run("environments", root)).stdout).toMatch(/prod +1 +1 +a kustomization that nothing refers to/);
    expect(JSON.parse((await run("environments", root, "--format", "json")).stdout)).toMatchObject({
      environments: [{ origin: "an Argo CD destination" }, { name: "prod", namespaces: ["shop"], workloads: 1 }],
      hostsNeeded: [server.host],
    });
  });

  const listed = async (files) =>
    JSON.parse((await run("environments", folder(files), "--format", "json")).stdout).environments;
  const mainOf = (environments) => environments.flatMap(({ name, isSpare }) => (isSpare ? [] : name));
  const template = (condition) => deployment("dns", { replicas: `{{ if ${condition} }}3{{ else }}1{{ end }}` });

  it("folds away the local cluster of a base that nothing includes, unless it is the only installation", async () => {
    const local = application("db", `repoURL: ${OWN}\npath: db`, "{ name: in-cluster, namespace: shop }");
    const files = {
      "db/db.yaml": deployment("db"),
      "apps/base/db.yaml": local,
      "tools/kustomization.yaml": "resources: [job.yaml]",
      "tools/job.yaml": deployment("job"),
    };
    expect(mainOf(await listed(files))).toEqual(["in-cluster"]);
    const installed = { ...files, "argocd/db.yaml": application("db", `repoURL: ${OWN}\npath: db`) };
    expect(mainOf(await listed(installed))).toEqual(["prod"]);
  });

  it.each([
    ['eq .Cluster.Environment "production"', ["production"]],
    ['or (ne "e2e" $.Env) (eq .deploy_stage "prod" "test")', ["e2e", "prod", "test"]],
    ["env == 'staging'", ["staging"]],
    ['eq .Cluster.Channel "production"', undefined],
    ['eq .Config.dotenv "production"', undefined],
    ['eq .Java.Env "server"', undefined],
  ])("names the stages of a template that asks %s", async (condition, stages) => {
    const [{ stages: found }] = await listed({ "manifests/dns.yaml": template(condition) });
    expect(found).toEqual(stages);
  });

  it("shows those stages ahead of the tests, and how to measure each", async () => {
    const files = {
      "manifests/dns.yaml": template('eq .Environment "e2e" "production"'),
      "tests/pod.yaml": deployment("probe"),
    };
    const { stdout } = await run("environments", folder(files));
    expect(stdout).toMatch(/^1 environment\n.*default: e2e, production .*1 more.*--render-command 'production: /s);
  });
});

describeRendering("headroom init", () => {
  it("writes a valid policy that changes no verdict and trusts no private host, and never writes over one", async () => {
    const server = await serve(() => undefined);
    const root = folder(filesWith(server));
    const before = await run("check", root);
    expect((await run("init", root)).code).toBe(0);
    const policy = readFileSync(join(root, ".github/capacity.yml"), "utf8");
    expect(policy).toContain("\n  prod:\n");
    expect(policy).toContain(`# Today: "${server.host}".\nrender:\n  trustDeployedHosts: true\n`);
    const stdout = before.stdout.replace("to the policy.", "$& `render.trustDeployedHosts` covers only HTTPS.");
    expect(await run("check", root)).toEqual({ ...before, stdout });
    expect(await run("init", root)).toMatchObject({ code: 2, stderr: expect.stringContaining("already exists") });
    expect((await run("init", root, "--print")).stdout).toBe(policy);
  });
});
