import { once } from "node:events";
import { request } from "node:http";
import { describe, expect, it } from "vitest";
import { WEBHOOK_BYTES } from "../../src/server/webhook-route.js";
import { cart, SHOP } from "../github/fake/manifests.js";
import { eventually, world } from "./running-server.js";

const HEADERS = {
  "content-type": "application/json",
  "x-github-event": "ping",
  "x-github-delivery": "1",
  "x-hub-signature-256": "sha256=00",
};

describe("a webhook", () => {
  it("is answered before its work is done, and the log names the delivery and the pull request", async () => {
    const { github, server } = await world();
    const app = await server({}, { waits: false });
    await app.idle();
    const held = github.hold("checks/create");
    await github.repository(SHOP, { name: "shop" }).open(cart(3));
    const [{ id, status }] = github.deliveries;
    expect(status).toBe(200);
    expect(await (await fetch(app.url("/metrics"))).text()).toContain("\nheadroom_jobs 1\n");
    (await held)();
    await app.idle();

    const named = app.lines.filter(
      (line) => line.delivery === id && line.repository === "acme/shop" && line.pull === 1,
    );
    expect(named.map(({ msg }) => msg)).toEqual(["Job queued", "Check completed", "Job done"]);
    const metrics = await (await fetch(app.url("/metrics"))).text();
    expect(metrics).toContain('headroom_webhooks_total{status="200"} 1');
    expect(metrics).toContain('headroom_attempt_duration_seconds_count{kind="pull-request",outcome="done"} 1');
    expect(metrics).toContain('headroom_analysis_duration_seconds_count{outcome="done"} 1');
    expect(metrics).toMatch(/headroom_github_requests_total{status="201"} \d/);
  });

  it("may be as large as the limit, and past it is refused by the limit's name", async () => {
    const { github, server } = await world();
    const app = await server();
    const ofSize = (bytes: number) => ({ zen: "x".repeat(bytes - '{"zen":""}'.length) });
    expect((await github.deliver("ping", ofSize(WEBHOOK_BYTES))).status).toBe(200);
    expect((await github.deliver("ping", ofSize(WEBHOOK_BYTES + 1))).status).toBe(413);

    const unannounced = request(app.url(), { method: "POST", headers: HEADERS });
    unannounced.write(Buffer.alloc(WEBHOOK_BYTES + 1));
    const [response] = await once(unannounced, "response");
    expect([response.statusCode, String((await once(response, "data"))[0])]).toEqual([
      413,
      "The event is larger than the limit of 25 MiB.\n",
    ]);
    unannounced.destroy();
  });

  it("is turned away while too many large ones are being read, and taken once they are cut off", async () => {
    const { github, server } = await world();
    const app = await server();
    const slow = Array.from({ length: 4 }, () => request(app.url(), { method: "POST", headers: HEADERS }));
    await Promise.all(
      slow.map((each) => new Promise((sent) => each.on("error", () => {}).write(Buffer.alloc(WEBHOOK_BYTES), sent))),
    );
    await eventually(async () => expect((await github.deliver("ping", {})).status).toBe(503));
    for (const each of slow) each.destroy();
    await eventually(async () => expect((await github.deliver("ping", {})).status).toBe(200));
  });

  it("that is not a signed event is refused with the reason", async () => {
    const { github, server } = await world();
    const app = await server();
    const post = async (headers, body = "{}") => {
      const response = await fetch(app.url(), { method: "POST", headers, body });
      return `${response.status} ${await response.text()}`;
    };
    expect(await post({})).toMatch(/^400 The headers/);
    expect(await post({ ...HEADERS, "content-type": "application/x-www-form-urlencoded" })).toMatch(/^415/);
    expect(await post(HEADERS)).toMatch(/^400 The signature/);
    expect(await post(HEADERS, "")).toMatch(/^400 The signature/);
    expect((await github.deliver("pull_request", { action: "opened" })).status).toBe(400);
    expect((await fetch(app.url("/elsewhere"))).status).toBe(404);
  });
});
