import { describe, expect, it } from "vitest";
import { cart, nodes, SHOP, search } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();

async function enqueue(pull, files, base = pull.repository.tip()) {
  const head_ref = `refs/heads/gh-readonly-queue/main/pr-${pull.number}-${base}`;
  const head_sha = pull.repository.commit(files, head_ref, base);
  const merge_group = { head_sha, head_ref, base_sha: base, base_ref: "refs/heads/main" };
  await pull.repository.send("merge_group", { action: "checks_requested", merge_group });
  return pull.repository.checkOn(head_sha);
}

describe("the merge queue", () => {
  it("fails the second of two pull requests that each fit, and can run that check again", async () => {
    const repository = app.github.repository(SHOP);
    const first = await enqueue(repository.addPull(cart(5)), cart(5));
    const second = await enqueue(repository.addPull(search(4)), search(4), first.head_sha);
    expect([first.conclusion, second.conclusion]).toEqual(["success", "failure"]);

    await repository.send("check_run", { action: "rerequested", check_run: second });
    expect(repository.checkRuns.slice(2)).toMatchObject([{ head_sha: second.head_sha, conclusion: "failure" }]);
  });

  it("honours an acceptance, unless the queue has made the finding grow", async () => {
    const repository = app.github.repository(SHOP);
    repository.roles.set("lead", "write");
    const pull = await repository.open(cart(9));
    await pull.say("/capacity accept planned", "lead");
    expect((await enqueue(pull, cart(9))).conclusion).toBe("success");

    const ahead = await enqueue(repository.addPull(search(1)), search(1));
    expect((await enqueue(pull, cart(9), ahead.head_sha)).conclusion).toBe("failure");
  });
});

describe("competing pull requests", () => {
  it("are named only if the two do not fit together", async () => {
    const repository = app.github.repository(SHOP);
    const rival = repository.addPull(search(4));
    repository.addPull(search(1));
    repository.addPull(cart(5));
    repository.addPull(search(4), { draft: true });
    repository.addPull(search(40, "blog"));
    const pull = await repository.open(cart(5));

    expect(pull.check.conclusion).toBe("success");
    expect(pull.report.body.match(/If #\d+ merges first/g)).toEqual([`If #${rival.number} merges first`]);

    rival.state = "closed";
    await pull.send("reopened");
    expect(pull.report.body).not.toContain("compete");
  });

  it("are found across the namespaces of a cluster", async () => {
    const repository = app.github.repository({ ...SHOP, ...nodes(4) });
    repository.addPull(search(4, "blog"));
    expect((await repository.open(cart(5))).report.body).toContain("If #1 merges first");
  });
});
