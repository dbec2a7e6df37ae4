import nock from "nock";
import { describe, expect, it } from "vitest";
import { workflowCommand } from "../../../src/github/action/workflow-commands.js";
import { cart, deployment, REPLICAS_LINE, SHOP } from "../fake/manifests.js";
import { act, actOn, github, useGitHub } from "./runner.js";

useGitHub();

describe("the Action", () => {
  it("fails the job, annotates, and keeps one comment that matches the job summary", async () => {
    const pull = github.repository(SHOP).addPull(cart(9));
    const { exit, lines, summary, output } = await actOn(pull);

    expect([exit, output]).toEqual([1, "conclusion=failure\n"]);
    expect(lines[0]).toMatch(`::error file=shop/cart.yaml,line=${REPLICAS_LINE},title=`);
    expect(summary).toContain("### ❌");
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining(summary) }]);
    expect(pull.reviews).toHaveLength(1);

    pull.commit(cart(3));
    expect((await actOn(pull)).exit).toBe(0);
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining("This change fits") }]);
  });

  it("gives its verdict with the read-only token of a fork", async () => {
    github.fail("issues/create-comment", { status: 403, message: "Resource not accessible by integration" });
    const pull = github.repository(SHOP).addPull(cart(3));
    const { exit, lines, summary } = await actOn(pull);

    expect(exit).toBe(0);
    expect(summary).toContain("This change fits");
    expect(lines[0]).toMatch(/^::notice::Continuing without the comment/);
  });

  it("finds its comment again when a personal token writes it", async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    github.tokens.set("github_pat_1", { installation: 1, user: { login: "robot", type: "User" }, appId: 0 });
    const user = nock(github.url, { allowUnmocked: true }).get("/api/v3/user").twice().reply(200, { login: "robot" });
    for (const replicas of [4, 5]) {
      pull.commit(cart(replicas));
      await actOn(pull, { INPUT_TOKEN: "github_pat_1" });
    }
    user.done();
    nock.cleanAll();
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining("2 → 5") }]);
  });

  it("does not comment when told not to, or on a commit that is no longer the head", async () => {
    const pull = github.repository(SHOP).addPull(cart(9));
    await actOn(pull, { INPUT_COMMENT: "False" });
    const old = { pull_request: pull.json };
    pull.commit(cart(3));

    expect((await act(pull.repository, old)).exit).toBe(1);
    expect(pull.comments).toEqual([]);
  });

  it("prints only as many annotations as the runner shows", async () => {
    const all = Array.from({ length: 12 }, (_, index) => deployment({ name: `app-${index}`, memory: "1GB" }));
    const { lines } = await actOn(github.repository(SHOP).addPull({ "shop/all.yaml": all.join("---\n") }));
    expect(lines.filter((line) => line.startsWith("::error"))).toHaveLength(10);
  });

  it("checks a merge queue's group", async () => {
    const repository = github.repository(SHOP);
    const [base_sha, head_ref] = [repository.tip(), "refs/heads/gh-readonly-queue/main/pr-1-0"];
    const head_sha = repository.commit(cart(9), head_ref, base_sha);
    const { exit, summary } = await act(repository, { merge_group: { base_sha, head_sha, head_ref } });
    expect([exit, summary]).toEqual([1, expect.stringContaining("quota-exceeded")]);
  });

  it("fails with the cause when it cannot run", async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    expect(await act(pull.repository, {}, { GITHUB_EVENT_NAME: "push" })).toMatchObject({
      exit: 1,
      summary: expect.stringContaining("not on `push`"),
    });
    expect(await actOn(pull, { INPUT_TOKEN: "ghs_expired" })).toMatchObject({
      exit: 1,
      summary: expect.stringContaining("Bad credentials"),
    });
  });

  it("lets no text start a workflow command", () => {
    expect(workflowCommand("error", "100%\n::stop-commands::x", { file: "a,b::c\r" })).toBe(
      "::error file=a%2Cb%3A%3Ac%0D::100%25%0A::stop-commands::x",
    );
  });
});
