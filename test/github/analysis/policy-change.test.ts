import { describe, expect, it } from "vitest";
import { allowing, chartRepository } from "../../remote/hosts.js";
import { describeRendering, fluxSource, helmRelease, PATH } from "../../renderers/scenario.js";
import { cart, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp({ PATH });
const policy = (text: string) => ({ ".github/capacity.yml": text });
const nodes = (cpu: string) => ({
  "cluster/nodes.json": JSON.stringify({
    apiVersion: "v1",
    kind: "Node",
    metadata: { name: "one" },
    status: { allocatable: { cpu, memory: "64Gi", pods: "110" } },
  }),
});
const WITH_NODES = { ...SHOP, ...policy("nodes: cluster/nodes.json"), ...nodes("2") };

describe("the gate", () => {
  it.each([
    ["an advisory policy", "gate: {mode: advisory}", cart(9), "neutral"],
    ["a warning", "", cart(8), "success"],
    ["a warning under a strict policy", "gate: {failOnWarnings: true}", cart(8), "failure"],
  ])("with %s", async (_, text, files, conclusion) => {
    const pull = await app.github.repository({ ...SHOP, ...policy(text) }).open(files);
    expect(pull.check.conclusion).toBe(conclusion);
  });

  it("fails only on what the change makes worse", async () => {
    const pull = await app.github.repository({ ...SHOP, ...cart(12) }).open(cart(10));
    expect(pull.check).toMatchObject({ conclusion: "success", annotations: [] });

    await pull.push(cart(13));
    expect(pull.check.conclusion).toBe("failure");
  });

  it("cannot be loosened by the pull request's own policy or nodes", async () => {
    const pull = await app.github.repository(SHOP).open({ ...cart(9), ...policy("gate: {mode: advisory}") });
    expect(pull.check.conclusion).toBe("failure");
    expect(pull.report.body).toContain("`gate.mode` goes from `blocking` to `advisory`");

    const other = await app.github.repository(WITH_NODES).open({ ...cart(6), ...nodes("64") });
    expect(other.check.conclusion).toBe("failure");
    expect(other.report.body).toMatch(/What it no longer finds.*unschedulable/s);
  });

  it("cannot be loosened by opening the same commit against a lax branch", async () => {
    const repository = app.github.repository(SHOP);
    repository.commit(policy("gate: {mode: advisory}"), "refs/heads/lax", repository.tip());
    const strict = await repository.open(cart(9));
    const lax = Object.assign(repository.addPull({}, { base: "lax" }), { head: strict.head });
    await lax.send("opened");

    expect(repository.checkRuns).toHaveLength(2);
    expect(strict.check).toMatchObject({ conclusion: "failure", output: { title: expect.stringContaining("In #1") } });
  });
});

describe("a change to the policy or the nodes", () => {
  it("is previewed, and passes whatever the preview finds", async () => {
    const pull = await app.github.repository(WITH_NODES).open(nodes("500m"));

    expect(pull.check.conclusion).toBe("success");
    expect(pull.check.output.title).toContain("1 warning");
    expect(pull.report.body).toMatch(/edits `cluster\/nodes.json`.*What the new version finds.*unschedulable/s);
  });

  it("fails when it shrinks a pool below what runs", async () => {
    const pool = (cpu) => policy(`nodePools: [{name: a, count: 1, allocatable: {cpu: ${cpu}, memory: 64Gi}}]`);
    const pull = await app.github.repository({ ...SHOP, ...pool("8") }).open(pool("500m"));
    expect(pull.check.conclusion).toBe("failure");
  });

  it("is not blamed for a repository that is too large to audit", async () => {
    const aliases = `a: &a [${"1,".repeat(900)}]\nb: [${"*a,".repeat(900)}]\n`;
    const files = [1, 2, 3, 4].map((n) => [
      `${n}.yaml`,
      `apiVersion: v1\nkind: Service\nmetadata: {name: s${n}}\n${aliases}`,
    ]);
    const pull = await app.github.repository(Object.fromEntries(files)).open(policy("gate: {failOnWarnings: true}"));

    expect(pull.check.conclusion).toBe("success");
    expect(pull.report.body).toMatch(/could not be previewed.*limit/);
  });

  it.each([
    [policy("gates: {mode: advisory}"), /line 1.*did you mean `gate`/],
    [policy("environments: {future: {nodes: missing.json}}"), /`missing.json`/],
    [{ "cluster/nodes.json": "{}" }, /holds no Node/],
    [{ "cluster/nodes.json": null }, /no such file/],
  ])("fails when it would break every later check: %j", async (files, cause) => {
    const pull = await app.github.repository(WITH_NODES).open(files);

    expect(pull.check.conclusion).toBe("failure");
    expect(pull.report.body).toMatch(cause);
  });

  it.each([
    [policy("gaet: {}"), policy("gate: {mode: advisory}")],
    [{ ...WITH_NODES, "cluster/nodes.json": "{}" }, nodes("64")],
  ])("can mend a base that fails every other check, and still not loosen the gate: %#", async (broken, mend) => {
    const pull = await app.github.repository({ ...SHOP, ...broken }).open(cart(3));
    expect(pull.check.conclusion).toBe("failure");
    expect(app.takeFaults()).toEqual([expect.stringMatching(/capacity.yml|nodes.json/)]);

    await pull.push(mend);
    expect(pull.check.conclusion).toBe("success");
    await pull.push(cart(9));
    expect(pull.check.conclusion).toBe("failure");
  });
});

describeRendering("a change to the allowed hosts", () => {
  it("opens no host to the preview before it is merged", async () => {
    const charts = await chartRepository({ "1.0.0": "100m" });
    const source = fluxSource("HelmRepository", "charts", `url: ${charts.url}`);
    const chart = "chart: {spec: {chart: web, version: 1.0.0, sourceRef: {kind: HelmRepository, name: charts}}}";
    const allowed = policy(JSON.stringify(allowing(charts)));
    const repository = app.github.repository(SHOP);
    await repository.open({ "clusters/prod/web.yaml": source + helmRelease("web", chart), ...allowed });
    expect(charts.requests).toEqual([]);

    await repository.push(allowed);
    expect(charts.requests).toContain("/index.yaml");
  });
});

describe("an organisation's defaults", () => {
  const owner = "with-defaults";

  it("apply under the repository's own policy, key by key", async () => {
    app.github.repository(policy("gate: {mode: advisory, failOnWarnings: true}"), { owner, name: ".github" });
    const plain = await app.github.repository(SHOP, { owner }).open(cart(9));
    const own = await app.github.repository({ ...SHOP, ...policy("gate: {mode: blocking}") }, { owner }).open(cart(8));

    expect([plain.check.conclusion, own.check.conclusion]).toEqual(["neutral", "failure"]);
  });

  it("are named when they are not valid", async () => {
    app.github.repository(policy("gaet: {}"), { owner: "broken", name: ".github" });
    const pull = await app.github.repository(SHOP, { owner: "broken" }).open(cart(3));

    expect(pull.check.conclusion).toBe("failure");
    expect(app.takeFaults()).toEqual([expect.stringContaining("broken/.github")]);
  });

  it("are left out, with a note, when the App has no access to them", async () => {
    app.github.fail("repos/get-content", { status: 403, message: "Resource not accessible by integration" });
    const pull = await app.github.repository(SHOP, { owner }).open(cart(3));

    expect(pull.check.conclusion).toBe("success");
    expect(pull.report.body).toContain("defaults could not be read");
  });
});
