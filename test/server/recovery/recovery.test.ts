import { describe, expect, it } from "vitest";
import { cart, SHOP, search } from "../../github/fake/manifests.js";
import { eventually, world } from "../running-server.js";

describe("a start", () => {
  it("checks what has no finished check, and leaves the rest alone", async () => {
    const { github, server } = await world();
    const first = await server();
    const repository = github.repository(SHOP);
    const [finished, cancelled] = [await repository.open(cart(3)), await repository.open(cart(4))];
    await first.close();
    cancelled.check.conclusion = "cancelled";
    const unchecked = github.repository(SHOP, { installation: 2 }).addPull(cart(9));
    const old = Object.assign(repository.addPull(cart(9)), { updatedAt: "2020-01-01T00:00:00Z" });
    const base = repository.tip();
    const group = repository.commit(cart(9), `refs/heads/gh-readonly-queue/main/pr-1-${base}`, base);
    const { id } = finished.check;
    await server();

    expect([cancelled, unchecked, old].map(({ check }) => check?.conclusion)).toEqual([
      "success",
      "failure",
      undefined,
    ]);
    expect(repository.checkOn(group).output.summary).toContain("2 → 9");
    expect(finished.check.id).toBe(id);
  });

  it("makes up for a re-check that a crash lost, and writes only where the verdict moves", async () => {
    const { github, server } = await world();
    const first = await server();
    const repository = github.repository(SHOP);
    const [near, far] = [await repository.open(cart(5)), await repository.open(search(1, "blog"))];
    await first.close();
    repository.commit(search(4));
    const untouched = far.check;
    await server();

    expect([near.check.conclusion, near.report.body]).toEqual(["failure", expect.stringContaining("❌")]);
    expect(far.check).toBe(untouched);
  });

  it("checks again what an earlier release checked, only if the base has moved", async () => {
    const { github, server } = await world();
    const first = await server();
    const [still, moved] = [await github.repository(SHOP).open(cart(5)), await github.repository(SHOP).open(cart(5))];
    await first.close();
    for (const { check } of [still, moved]) check.output.summary = check.output.summary.replace(/\n<!--.*\n$/, "");
    moved.repository.commit(search(4));
    await server();
    expect([still.repository.checkRuns.length, moved.check.conclusion]).toEqual([1, "failure"]);
  });

  it("finds that an acceptance was withdrawn, and leaves one that stands alone", async () => {
    const { github, server } = await world();
    const first = await server();
    const repository = github.repository(SHOP);
    repository.roles.set("lead", "write");
    const [kept, withdrawn] = [await repository.open(cart(9)), await repository.open(cart(10))];
    for (const pull of [kept, withdrawn]) await pull.say("/capacity accept planned", "lead");
    await first.close();
    withdrawn.comments.pop();
    const untouched = kept.check;
    await server();
    expect([kept.check.conclusion, withdrawn.check.conclusion]).toEqual(["success", "failure"]);
    expect(kept.check).toBe(untouched);
  });

  it("runs again what a fault stopped, and not what the files did", async () => {
    const { github, server } = await world();
    const first = await server();
    const broken = await github.repository({ ...SHOP, ".github/capacity.yml": "gates: {}" }).open(cart(3));
    github.fail("repos/get-content", { status: 502 });
    const stopped = await github.repository(SHOP).open(cart(3));
    await first.close();
    github.interceptors = [];
    await server();
    expect(stopped.repository.checkRuns.map(({ conclusion }) => conclusion)).toEqual(["failure", "success"]);
    expect(broken.repository.checkRuns).toMatchObject([{ output: { title: "The check could not run" } }]);
  });

  it("finishes a job that a drain had to interrupt", async () => {
    const { github, server } = await world();
    const first = await server({}, { waits: false });
    await first.idle();
    const held = github.hold("git");
    const pull = await github.repository(SHOP).open(cart(9));
    const release = await held;
    await first.close();
    release();
    expect(pull.check.status).toBe("in_progress");

    await server();
    expect(pull.repository.checkRuns).toMatchObject([{ conclusion: "failure" }]);
  });

  it("looks again after a failure, and once more for what an older replica leaves", async () => {
    const { github, server, count } = await world();
    const repository = github.repository(SHOP);
    const early = repository.addPull(cart(3));
    github.fail("apps/list-installations", { status: 429, headers: { "retry-after": "1" } }, 1);
    github.fail("pulls/list", { status: 500 }, 4);
    await server({}, { recoveryRoundMs: 10, waits: false });
    await eventually(() => expect(early.check?.conclusion).toBe("success"));
    await eventually(() => expect(count("apps/list-webhook-deliveries")).toBeGreaterThan(5));
    expect(count("apps/list-installations")).toBe(3);
  });

  it("asks only for deliveries that no replica took, and not for ever", async () => {
    const { github, server } = await world();
    const histories = { missed: [0], proxy: [502], taken: [0, 200], refused: [400], hopeless: Array(10).fill(0) };
    for (const [id, statuses] of Object.entries(histories))
      for (const status of statuses) github.deliveries.push({ id, event: "ping", payload: {}, status });
    for (let count = 0; count < 150; count++)
      github.deliveries.push({ id: `later-${count}`, event: "ping", payload: {}, status: 200 });
    const before = github.deliveries.length;
    await server();

    expect(github.deliveries.slice(before).map(({ id }) => id)).toEqual(["missed", "proxy"]);
  });
});

it("a check that could not run passes by itself once the outage is over", async () => {
  const { github, server } = await world();
  await server({}, { recoveryRoundMs: 200 });
  github.fail("repos/get-content", { status: 502 });
  const pull = await github.repository(SHOP).open(cart(3));
  // The second round sweeps as a start does, and must not be what finds it.
  const rounds = () => github.requests.filter(({ operation }) => operation === "apps/list-webhook-deliveries").length;
  await eventually(() => expect(rounds()).toBeGreaterThan(3));
  expect(pull.repository.checkRuns[0].output.title).toBe("The check could not run");
  github.interceptors = [];
  await eventually(() => expect(pull.check.conclusion).toBe("success"));
});
