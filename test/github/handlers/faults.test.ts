import { beforeAll, describe, expect, it } from "vitest";
import { cart, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();
const FAULTS = [{ status: 502 }, { status: 0 }, { cutOff: "broken" }, { cutOff: "clean" }] as const;

describe("the organisation's defaults, which hold the only quota,", () => {
  const owner = "strict";
  const open = () => app.github.repository(cart(2), { owner }).open(cart(9));
  beforeAll(() => {
    const policy = "namespaces: {shop: {quota: {requests.cpu: 4}}}";
    app.github.repository({ ".github/capacity.yml": policy }, { owner, name: ".github" });
  });

  it.each(FAULTS)("are asked for again after %j", async (fault) => {
    app.github.fail("repos/get-content", fault, 6);
    expect((await open()).check.output.title).toMatch(/exceed its quota/);
  });

  it.each([...FAULTS, { status: 403 }])("end the check as one that could not run, if %j lasts", async (fault) => {
    app.github.fail("repos/get-content", fault);
    expect((await open()).check.conclusion).toBe("failure");
    expect(app.takeFaults()).toEqual([expect.stringContaining("GitHub")]);
  });
});

describe("the list of comments", () => {
  it.each(FAULTS)("does not pass for empty after %j", async (fault) => {
    const pull = await app.github.repository(SHOP).open(cart(3));
    app.github.fail("issues/list-comments", fault, 6);
    await pull.push(cart(9));
    expect(pull.comments.map(({ body }) => body)).toEqual([expect.stringContaining("❌")]);
    expect(app.github.requests.filter(({ operation }) => operation === "issues/create-comment")).toHaveLength(1);
  });

  it("leaves one report, the first, though it lagged and a second was posted", async () => {
    const pull = await app.github.repository(SHOP).open(cart(3));
    const [first] = pull.comments.splice(0);
    app.github.interceptors.push(({ operation }) => {
      if (operation === "issues/create-comment") pull.comments.push(first);
    });
    await pull.push(cart(9));
    expect(pull.comments).toMatchObject([{ id: first.id, body: expect.stringContaining("❌") }]);
  });
});

describe("a new head gets its check and its comment", () => {
  const failed = (pull) => [pull.check?.conclusion, pull.report.body.includes("❌")];
  async function lagging() {
    const pull = await app.github.repository(SHOP).open(cart(3));
    return Object.assign(pull, { laggingHead: pull.head });
  }

  it("while the API shows the old one", async () => {
    const pull = await lagging();
    pull.commit(cart(9));
    await pull.send("synchronize");
    expect(failed(pull)).toEqual(["failure", true]);
  });

  it("while git's ref does too", async () => {
    const pull = await lagging();
    const { repository, laggingHead: before } = pull;
    repository.git(["update-ref", "refs/heads/topic", pull.commit(cart(9))]);
    repository.git(["update-ref", `refs/pull/${pull.number}/head`, before]);
    await pull.send("synchronize", { before });
    expect(failed(pull)).toEqual(["failure", true]);
  });

  it("when its own job was replaced by one that knows of no push", async () => {
    const pull = await lagging();
    pull.commit(cart(9));
    let reads = 0;
    app.github.interceptors.push(({ operation }) => {
      if (operation === "pulls/get" && ++reads === 6) pull.laggingHead = undefined;
    });
    await pull.say("/capacity");
    expect(failed(pull)).toEqual(["failure", true]);
  });

  it("when the event of the push before it comes later, and both are of the same second", async () => {
    const pull = await app.github.repository(SHOP).open(cart(3));
    const [before, , late] = [pull.head, pull.commit(cart(4)), pull.json];
    await pull.push(cart(9));
    await pull.send("synchronize", { before, pull_request: { ...late, updated_at: pull.updatedAt } });
    expect(failed(pull)).toEqual(["failure", true]);
  });
});

it("a commit that fails in one pull request does not pass in another because the first cannot be read", async () => {
  const repository = app.github.repository(SHOP);
  repository.commit({ ".github/capacity.yml": "gate: {mode: advisory}" }, "refs/heads/lax", repository.tip());
  const strict = await repository.open(cart(9));
  const lax = Object.assign(repository.addPull({}, { base: "lax" }), { head: strict.head });
  repository.git(["update-ref", `refs/pull/${lax.number}/head`, strict.head]);
  app.github.interceptors.push(({ url }) => (url.endsWith(`/pulls/${strict.number}`) ? { status: 502 } : undefined));
  await lax.send("opened");
  expect([strict.check.conclusion, app.takeFaults().length]).toEqual(["failure", 1]);
});

it("a pull request that merges while it is being checked keeps its report", async () => {
  const pull = await app.github.repository(SHOP).open(cart(3));
  const { body } = pull.report;
  app.github.interceptors.push(({ operation }) => {
    if (operation === "checks/create") pull.state = "closed";
  });
  await pull.push(cart(4));
  expect(pull.report.body).toBe(body);
});
