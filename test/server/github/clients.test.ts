import { describe, expect, it } from "vitest";
import { rateLimitWaitMs } from "../../../src/github/api/rate-limit.js";
import { cart, SHOP } from "../../github/fake/manifests.js";
import { eventually, world } from "../running-server.js";

const outcomes = (server) => server.lines.flatMap(({ outcome }) => outcome ?? []);

describe("when GitHub fails", () => {
  it.each([502, 0])("each kind of call is tried again after a %i, and nothing is written twice", async (status) => {
    const { github, server, count } = await world();
    await server({}, { retryDelaysMs: Array(20).fill(1) });
    const failed = new Set();
    github.interceptors.push(({ operation }) =>
      failed.has(operation) || !failed.add(operation) ? undefined : { status, afterEffect: true },
    );
    const pull = await github.repository(SHOP).open(cart(9));

    expect([...failed]).toEqual(expect.arrayContaining(["git", "checks/create", "issues/create-comment"]));
    expect(pull.check).toMatchObject({ conclusion: "failure", output: { annotations_count: 1 } });
    expect(pull.repository.checkRuns.filter(({ status }) => status !== "completed")).toEqual([]);
    expect([pull.comments.length, count("issues/create-comment")]).toEqual([1, 1]);
  });

  it("a comment that was refused with a 5xx is posted by the next attempt", async () => {
    const { github, server } = await world();
    const app = await server();
    github.fail("issues/create-comment", { status: 503 }, 1);
    const pull = await github.repository(SHOP).open(cart(9));

    expect(outcomes(app)).toEqual(["retried", "done"]);
    expect([pull.comments.length, pull.repository.checkRuns.length]).toEqual([1, 1]);
  });

  it.each([502, 0])("a %i to any one request of a fetch costs no attempt", async (status) => {
    const { github, server } = await world();
    const app = await server();
    let requests = 0;
    github.interceptors.push(({ operation }) =>
      operation === "git" && [1, 3, 8].includes(++requests) ? { status } : undefined,
    );
    const pull = await github.repository(SHOP).open(cart(3));
    expect([pull.check.conclusion, ...outcomes(app)]).toEqual(["success", "done"]);
  });

  it("a fetch that keeps failing ends the check with its cause", async () => {
    const { github, server } = await world();
    const app = await server();
    github.fail("git", { status: 500 });
    const pull = await github.repository(SHOP).open(cart(3));

    expect(outcomes(app)).toEqual(["retried", "retried", "retried", "done"]);
    expect(pull.check.conclusion).toBe("failure");
    expect(pull.check.output.summary).toMatch(/could not be fetched.*500/);
  });

  it("an outage that outlasts the retries still ends in the right verdict", async () => {
    const { github, server } = await world();
    await server();
    github.fail("checks/create", { status: 500 }, 8);
    expect((await github.repository(SHOP).open(cart(3))).check.conclusion).toBe("success");
  });

  it("a refusal for good is logged, and not tried again", async () => {
    const { github, server } = await world();
    const app = await server();
    github.fail("checks/create", { status: 403, message: "Resource not accessible by integration" });
    await github.repository(SHOP).open(cart(3));

    expect(app.lines.filter(({ outcome }) => outcome)).toMatchObject([
      { level: "error", outcome: "abandoned", pull: 1, err: { status: 403 } },
    ]);
  });

  it.each(["git", "issues/list-comments"])("tokens that expire just before %s are replaced", async (operation) => {
    const { github, server } = await world();
    await server();
    const held = github.hold(operation);
    const opened = github.repository(SHOP).open(cart(3));
    const release = await held;
    github.tokens.clear();
    release();
    const pull = await opened;

    expect([pull.check.conclusion, pull.comments.length]).toEqual(["success", 1]);
  });

  it("a new token that is refused for a moment is kept, and so is the clone", async () => {
    const { github, server, count } = await world();
    const app = await server({}, { retryDelaysMs: Array(100).fill(100), patience: {} });
    github.tokenLagMs = 3000;
    const pull = await github.repository(SHOP).open(cart(3));

    expect([pull.check.conclusion, count("apps/create-installation-access-token")]).toEqual(["success", 2]);
    expect(JSON.stringify(app.lines)).not.toContain("Clearing");
  });

  it.each([{ status: 404 }, { cutOff: "clean" }] as const)(
    "a fetch that meets %j for a whole attempt costs neither",
    async (fault) => {
      const { github, server, count } = await world();
      const app = await server({}, { patience: { newTokenMs: 600_000 } });
      const pull = await github.repository(SHOP).open(cart(9));
      github.interceptors.push(({ operation }) =>
        operation === "git" && !outcomes(app).includes("retried") ? fault : undefined,
      );
      await pull.push(cart(3));

      expect(outcomes(app)).toEqual(["done", "retried", "done"]);
      expect([pull.check.conclusion, count("apps/create-installation-access-token")]).toEqual(["success", 2]);
      expect(JSON.stringify(app.lines)).not.toContain("Clearing");
    },
  );

  it("a delivery that comes twice, at once and again later, makes one comment", async () => {
    const { github, server, count } = await world();
    const app = await server({}, { waits: false });
    await app.idle();
    const held = github.hold("issues/create-comment");
    const pull = await github.repository(SHOP).open(cart(9));
    const [{ id, event, payload }] = github.deliveries;
    const release = await held;
    await github.deliver(event, payload, { id });
    release();
    await app.idle();
    expect(outcomes(app)).toEqual(["done"]);

    await github.deliver(event, payload, { id });
    await app.idle();
    expect([pull.check.conclusion, count("issues/create-comment")]).toEqual(["failure", 1]);
  });
});

describe("a rate limit", () => {
  const SECONDARY = "You have exceeded a secondary rate limit";
  const primary = (seconds: number) => ({
    status: 403,
    message: "API rate limit exceeded",
    headers: {
      date: new Date(1_000_000).toUTCString(),
      "x-ratelimit-remaining": "0",
      "x-ratelimit-reset": String(1000 + seconds),
    },
  });
  const secondary = (seconds: number) => ({
    status: 403,
    message: SECONDARY,
    headers: { "retry-after": String(seconds) },
  });

  it.each([
    ["a short secondary limit is sat out", secondary(1), 1000, ["done"]],
    ["a long primary limit puts the job back", primary(6), 6000, ["rate-limited", "done"]],
  ])("%s, with no call meanwhile and no attempt lost", async (_name, fault, waitMs, expected) => {
    const { github, server } = await world();
    const app = await server({}, { retryDelaysMs: [] });
    const times = [];
    github.interceptors.push(({ operation }) => {
      if (times.length === 0 && operation !== "issues/create-comment") return undefined;
      return times.push(Date.now()) === 1 ? fault : undefined;
    });
    const pull = await github.repository(SHOP).open(cart(3));

    expect(times[1] - times[0]).toBeGreaterThanOrEqual(waitMs - 10);
    expect([...new Set(outcomes(app))]).toEqual(expected);
    expect([pull.check.conclusion, pull.comments.length]).toEqual(["success", 1]);
  });

  it("holds up only its own installation", async () => {
    const { github, server } = await world();
    const app = await server({ HEADROOM_CONCURRENCY: "1" }, { waits: false });
    await app.idle();
    github.fail("checks/create", secondary(3600), 1);
    const limited = await github.repository(SHOP).open(cart(3));
    const other = await github.repository(SHOP, { installation: 2 }).open(cart(3));

    await eventually(() => expect(other.check?.conclusion).toBe("success"));
    expect(limited.check).toBeUndefined();
  });

  it.each([
    [primary(90), 90_000],
    [primary(10 ** 9), 3_600_000],
    [secondary(30), 30_000],
    [{ status: 403, message: SECONDARY }, 60_000],
    [{ status: 429, message: "" }, 60_000],
    [{ status: 429, message: "", headers: { "retry-after": "0" } }, 1000],
    [{ status: 403, message: "Resource not accessible", headers: { "x-ratelimit-remaining": "9" } }, undefined],
  ])("is read from %j", ({ status, message, headers = {} }: never, waitMs) => {
    expect(rateLimitWaitMs(Object.assign(new Error(message), { status, response: { headers } }))).toBe(waitMs);
  });
});
