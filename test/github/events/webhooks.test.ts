import { describe, expect, it } from "vitest";
import { cart, quota, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();

describe("a re-run button", () => {
  it("of a run or a suite finds the pull request, though for a fork the event names none", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));
    const { repository } = pull;
    repository.commit({ "shop/quota.yaml": quota("8") });
    await repository.send("check_run", { action: "rerequested", check_run: { ...pull.check, pull_requests: [] } });
    expect(pull.check.conclusion).toBe("success");

    const check_suite = { head_sha: pull.head, head_branch: null, pull_requests: [] };
    await repository.send("check_suite", { action: "rerequested", check_suite });
    expect(repository.checkRuns).toHaveLength(3);

    repository.checkRuns.length = 0;
    await repository.send("check_suite", { action: "rerequested", check_suite });
    expect(pull.check.conclusion).toBe("success");
  });
});

describe("a pull request", () => {
  it("is checked again for a new base, and not for a new title", async () => {
    const repository = app.github.repository(SHOP);
    repository.commit({ "shop/quota.yaml": quota("1500m") }, "refs/heads/release/1", repository.tip());
    const pull = await repository.open(cart(4));
    await pull.send("edited", { changes: { title: { from: "Old" } } });
    pull.base = "release/1";
    await pull.send("edited", { changes: { base: { ref: { from: "main" } } } });

    expect(repository.checkRuns.map(({ conclusion }) => conclusion)).toEqual(["success", "failure"]);
  });

  it("with conflicts is judged by its own commits, and is never green", async () => {
    const repository = app.github.repository(SHOP);
    const pull = repository.addPull(cart(4));
    repository.commit(cart(3));
    await pull.send("opened");
    expect(pull.check.conclusion).toBe("neutral");
    expect(pull.report.body).toMatch(/2 → 4.*has conflicts/s);

    await pull.push(cart(9));
    expect(pull.check.conclusion).toBe("failure");
  });
});

describe("an older run never overwrites a newer one", () => {
  it("after a force-push in mid-run", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(9));
    const first = pull.head;
    await app.concurrently(async () => {
      const listing = app.github.hold("issues/list-comments");
      await pull.send("opened");
      const release = await listing;
      await pull.push(cart(3), pull.repository.tip());
      release();
    });

    expect(pull.repository.checkOn(first).conclusion).toBe("cancelled");
    expect(pull.check.conclusion).toBe("success");
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining("This change fits") }]);
    expect(pull.reviews).toEqual([]);
  });

  it("when the push's own event has not come yet", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(9));
    await app.concurrently(async () => {
      const listing = app.github.hold("issues/list-comments");
      await pull.send("opened");
      const release = await listing;
      pull.commit(cart(3));
      release();
    });
    const written = app.github.requests.filter(({ operation }) => /^issues\/(create|update)/.test(operation));
    expect(written.map(({ body }) => body.body)).toEqual([expect.stringContaining(`Checked ${pull.head.slice(0, 7)}`)]);
  });

  it("when an old event comes late", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));
    const old = app.github.deliveries.at(-1);
    await pull.push(cart(3));
    await app.github.deliver(old.event, old.payload);

    expect(pull.report.body).toContain("This change fits");
    expect(pull.check.conclusion).toBe("success");
  });

  it("when the API lags behind the event", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));
    const { head, updatedAt } = pull;
    const newest = pull.commit(cart(3));
    const pull_request = pull.json;
    Object.assign(pull, { head, updatedAt });
    await pull.send("synchronize", { pull_request });

    expect(pull.repository.checkOn(newest).conclusion).toBe("success");
  });
});

describe("a fault", () => {
  it("that lasts ends the one check as failed, with its cause", async () => {
    app.github.fail("git", { status: 503 });
    const pull = await app.github.repository(SHOP).open(cart(3));

    expect(pull.repository.checkRuns).toMatchObject([{ status: "completed", conclusion: "failure" }]);
    expect(app.takeFaults()).toEqual([expect.stringMatching(/could not be fetched.*503/)]);
  });

  it("that passes leaves one check, one comment and each annotation once", async () => {
    for (const operation of ["checks/create", "issues/create-comment"])
      app.github.fail(operation, { status: 502, afterEffect: true }, 1);
    const pull = await app.github.repository(SHOP).open(cart(9));

    expect(pull.repository.checkRuns).toMatchObject([{ conclusion: "failure", output: { annotations_count: 1 } }]);
    expect([pull.comments.length, pull.reviews.length]).toEqual([1, 1]);
  });

  it("in the comment, as on a locked conversation, leaves the verdict", async () => {
    app.github.fail("issues/create-comment", {
      status: 403,
      message: "Unable to create comment because issue is locked",
    });
    expect((await app.github.repository(SHOP).open(cart(3))).check.conclusion).toBe("success");
  });

  it("in every call but the essential ones still gives a check and a comment", async () => {
    const essential = /^(git|apps\/create.*|checks\/(create|update)|issues\/.*)$/;
    app.github.interceptors.push(({ operation }) => (essential.test(operation) ? undefined : { status: 404 }));
    const pull = await app.github.repository(SHOP).open(cart(9));
    await pull.push(cart(3));

    expect(pull.repository.checkRuns.map(({ conclusion }) => conclusion)).toEqual(["failure", "success"]);
    expect(pull.comments).toHaveLength(1);
  });
});
