import { describe, expect, it } from "vitest";
import { cart, SHOP } from "../../github/fake/manifests.js";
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
