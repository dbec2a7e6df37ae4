import { describe, expect, it } from "vitest";
import { COMMAND_LIMIT } from "../../../../src/github/handlers/commands/run.js";
import { cart, SHOP } from "../../fake/manifests.js";
import { runningApp } from "../../fake/running-app.js";

const app = runningApp();

async function replyTo(text: string, files = cart(4)) {
  const pull = app.github.repository(SHOP).addPull(files);
  const comment = await pull.say(text);
  expect(comment.reactions).toEqual(["eyes"]);
  expect(pull.botComments).toHaveLength(1);
  return pull.botComments[0].body;
}

describe("a command", () => {
  it("checks again, and answers even when there is no effect on capacity", async () => {
    expect(await replyTo("/capacity", { "README.md": "Words.\n" })).toContain("no effect on capacity");

    const pull = await app.github.repository(SHOP).open(cart(9));
    await pull.say("/capacity");
    expect(pull.repository.checkRuns.map(({ conclusion }) => conclusion)).toEqual(["failure", "failure"]);
    expect(pull.botComments[1].body).toContain("### ❌");
    expect(pull.botComments[1].body).toContain(pull.report.html_url);
  });

  it.each([
    ["/capacity shop", [/`compute`/, /`cart`|`shop\/cart`/]],
    ["/capacity what-if cart replicas=10 cpu=750m", [/`cart replicas=10 cpu=750m`/, /### ❌/, /7500m/]],
    ["/capacity fit cart", [/4 more/, /`compute`/]],
    ["/capacity explain quota-exceeded", [/Remedy/]],
    ["/capacity help", [/\/capacity accept <reason>/]],
    ["/capacity hlep", [/did you mean `\/capacity help`/, /what-if/]],
    ["/capacity shap", [/did you mean `shop`/]],
    ["/capacity fit crat", [/no workload `crat`/]],
    ["/capacity what-if cart memory=1GB", [/did you mean `1Gi`/]],
    ["/capacity explain @everyone", [/no rule `@everyone`/]],
  ])("%s is answered", async (text, patterns) => {
    const reply = await replyTo(text);
    for (const pattern of patterns) expect(reply).toMatch(pattern);
  });

  it("shows a namespace that the change leaves alone", async () => {
    expect(await replyTo("/capacity shop", { "README.md": "Words.\n" })).toContain("`compute`");
  });

  it("gets its reaction before any work is done", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(4));
    await app.concurrently(async () => {
      const fetching = app.github.hold("git");
      const comment = await pull.say("/capacity fit cart");
      const release = await fetching;
      expect(comment.reactions).toEqual(["eyes"]);
      release();
    });
  });

  it("is answered once when delivered twice, and also when the reaction is refused", async () => {
    app.github.fail("reactions/create-for-issue-comment", { status: 403 });
    const pull = app.github.repository(SHOP).addPull(cart(4));
    await pull.sendComment("created", await pull.say("/capacity help"));
    expect(pull.botComments).toHaveLength(1);
  });

  it("is ignored in a quote, from a bot, on a plain issue and in an edit", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(4));
    const comment = await pull.say("> /capacity");
    await pull.say("/capacity", "renovate[bot]");
    await pull.edit(comment, "/capacity");
    await pull.sendComment("created", comment, { issue: { number: pull.number } });
    expect(app.github.requests).toEqual([]);
  });

  it("says so on a closed pull request", async () => {
    const pull = Object.assign(app.github.repository(SHOP).addPull(cart(4)), { state: "closed" });
    await pull.say("/capacity");
    expect(pull.botComments).toMatchObject([{ body: expect.stringContaining("closed") }]);
    expect(pull.check).toBeUndefined();
  });

  it("past a user's limit gets one reply that names the limit, while others are still served", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(4));
    for (let count = 0; count < COMMAND_LIMIT.most + 3; count++) await pull.say("/capacity help");
    expect(pull.botComments).toHaveLength(COMMAND_LIMIT.most + 1);
    expect(pull.botComments.at(-1).body).toContain("30 commands in 10 minutes");

    await pull.say("/capacity help", "colleague");
    expect(pull.botComments.at(-1).body).toContain("what-if");
  });
});
