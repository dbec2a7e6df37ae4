import { describe, expect, it } from "vitest";
import { describeRendering, PATH } from "../../renderers/scenario.js";
import { cart, deployment, nodes, quota, SHOP, search } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp({ PATH });

async function analyses(): Promise<number> {
  const text = await (await fetch(`http://127.0.0.1:${app.server.port}/metrics`)).text();
  return Number(/analysis_duration_seconds_count{outcome="done"} (\d+)/.exec(text)[1]);
}

/** The calls to the API, and the analyses, that some work causes. */
async function costOf(work) {
  const [{ length }, before] = [app.github.requests, await analyses()];
  await work();
  const calls = app.github.requests.slice(length).filter(({ operation }) => operation !== "git");
  return { calls, analyses: (await analyses()) - before };
}

describe("when the base moves", () => {
  it("the pull requests that share a namespace are checked again, and no others", async () => {
    const repository = app.github.repository(SHOP);
    const [near, far] = [await repository.open(cart(5)), await repository.open(search(1, "blog"))];
    const untouched = far.check;
    await repository.push(search(4));
    expect(near.check.conclusion).toBe("failure");
    expect(far.check).toBe(untouched);

    await repository.push({ "shop/quota.yaml": quota("8") });
    expect(near.check.conclusion).toBe("success");
    expect(near.comments).toHaveLength(1);

    const { length } = repository.checkRuns;
    await repository.push({ "README.md": "Words.\n" });
    await repository.send("push", { ref: "refs/tags/v1", before: near.head, after: far.head });
    expect(repository.checkRuns).toHaveLength(length);
  });

  it("those that share a cluster are too", async () => {
    const repository = app.github.repository({ ...SHOP, ...nodes(4) });
    const pull = await repository.open(cart(5));
    await repository.push(search(4, "blog"));
    expect(pull.check.conclusion).toBe("failure");
  });

  it("all are, if the policy changed or the old commit is gone", async () => {
    const repository = app.github.repository(SHOP);
    const pull = await repository.open(cart(9));
    await repository.push({ ".github/capacity.yml": "gate: {mode: advisory}" });
    expect(pull.check.conclusion).toBe("neutral");

    const after = repository.commit({ ".github/capacity.yml": null });
    await repository.send("push", { ref: "refs/heads/main", before: "1".repeat(40), after, forced: true });
    expect(pull.check.conclusion).toBe("failure");
  });

  it("a merge beside 20 unrelated pull requests on the same nodes writes nothing", async () => {
    const teams = Array.from({ length: 20 }, (_, index) => `team-${index}`);
    const repository = app.github.repository(
      Object.assign({}, SHOP, nodes(64), ...teams.map((team) => search(1, team))),
    );
    // As drafts they do not search each other for competitors, which would only slow the test.
    for (const team of teams) await repository.open(search(2, team), { draft: true });
    const { calls, analyses } = await costOf(() => repository.push(cart(3)));

    expect(calls.map(({ operation }) => operation)).toEqual(["pulls/list", "repos/get-content"]);
    expect(analyses).toBe(21);
  }, 300_000);

  it("changes that only resize different namespaces are not analysed together, push after push", async () => {
    const repository = app.github.repository({ ...SHOP, ...search(1, "blog") });
    await repository.open(search(2, "blog"));
    await repository.open({ "README.md": "Words.\n" });
    for (const replicas of [3, 4]) expect((await costOf(() => repository.push(cart(replicas)))).analyses).toBe(1);
  });

  it("a comment follows the figures of its own namespace, though the verdict stays", async () => {
    const repository = app.github.repository({ ...SHOP, ...search(1) });
    const pull = await repository.open(cart(3));
    const tip = await repository.push(search(2));
    expect([pull.check.conclusion, pull.report.body]).toEqual(["success", expect.stringContaining(tip)]);
  });

  it("a pull request is left to its own job when the push cannot be analysed", async () => {
    const repository = app.github.repository(SHOP);
    const [near, far] = [await repository.open(cart(5)), await repository.open(search(1, "blog"))];
    const untouched = far.check;
    app.github.fail("repos/get-content", { status: 502 }, 4);
    await repository.push(search(4));
    expect(near.check.conclusion).toBe("failure");
    expect(far.check).toBe(untouched);
  });

  it("git may show the old tip for a while", async () => {
    const repository = app.github.repository(SHOP);
    const pull = await repository.open(cart(5));
    const [before, after] = [repository.tip(), repository.commit(search(4), "refs/heads/hidden", repository.tip())];
    let reads = 0;
    app.github.interceptors.push(({ operation }) => {
      if (operation === "pulls/get" && ++reads === 3) repository.git(["update-ref", "refs/heads/main", after]);
    });
    await repository.send("push", { ref: "refs/heads/main", before, after });
    expect(pull.check.conclusion).toBe("failure");
  });
});

describeRendering("when the base's environments change", () => {
  const overlay = (name, cpu, namespace = "shop") => ({
    [`overlays/${name}/kustomization.yaml`]: `namespace: ${namespace}\nresources: [../../base, quota.yaml]`,
    [`overlays/${name}/quota.yaml`]: quota(cpu),
  });
  const scaled = (replicas) => ({ "base/cart.yaml": deployment({ replicas }) });
  const BASE = { "base/kustomization.yaml": "resources: [cart.yaml]", ...scaled(2), ...overlay("staging", "4") };
  const NO_STAGING = { "overlays/staging/kustomization.yaml": null, "overlays/staging/quota.yaml": null };

  it.each([
    ["gains one", overlay("prod", "2", "store")],
    ["renames one", { ...NO_STAGING, ...overlay("prod", "2") }],
  ])("and it %s, a pull request that no longer fits fails", async (_name, files) => {
    const repository = app.github.repository(BASE);
    const pull = await repository.open(scaled(6));
    expect(pull.check.conclusion).toBe("success");
    await repository.push(files);
    expect(pull.check.output.title).toMatch(/exceed its quota.* in prod/);
  });

  it("and it starts to deploy a file, a pull request that edits the file fails", async () => {
    const repository = app.github.repository({
      ...BASE,
      "spare/kustomization.yaml": "resources: [search.yaml]",
      ...search(1, "spare"),
    });
    const pull = await repository.open(search(8, "spare"));
    expect(pull.check.conclusion).toBe("success");
    await repository.push({
      "overlays/staging/kustomization.yaml": "namespace: shop\nresources: [../../base, ../../spare, quota.yaml]",
    });
    expect(pull.check.conclusion).toBe("failure");
  });
});
