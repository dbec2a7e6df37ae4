import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RedisRecords } from "../../src/server/queue/redis-records.js";
import { folder } from "../cli/headroom.js";
import { cart, deployment, SHOP } from "../github/fake/manifests.js";
import { lacks } from "../installed.js";
import { NO_REDIS, RedisServer } from "./redis-server.js";
import { eventually, world } from "./running-server.js";

it("an attempt that is still running after 900 s ends as a failed check that names the limit", async () => {
  const { github, server } = await world();
  const app = await server({}, { waits: false });
  await app.idle();
  const timers = vi.spyOn(globalThis, "setTimeout");
  onTestFinished(() => timers.mockRestore());
  const held = github.hold("git");
  const pull = await github.repository(SHOP).open(cart(3));
  await held;
  const [timeIsUp] = timers.mock.calls.find(([, ms]) => ms === 900_000);
  timeIsUp();
  await app.idle();

  expect(pull.repository.checkRuns).toMatchObject([
    { conclusion: "failure", output: { summary: expect.stringContaining("limit of 900 s") } },
  ]);
});

describe.skipIf(NO_REDIS)("crashes (skipped without redis-server)", () => {
  async function startRedis() {
    const server = await RedisServer.start();
    const client = new (await import("ioredis")).Redis(server.url);
    onTestFinished(() => {
      client.disconnect();
      return server.stop();
    });
    return { server, client };
  }

  it("three on one job end its check as failed, and a re-run starts afresh", async () => {
    const [{ server, client }, { github, replica }] = [await startRedis(), await world()];
    const pull = github.repository(SHOP).addPull(cart(3));
    for (let crashes = 0; crashes < 3; crashes++) {
      const held = github.hold("repos/get-content");
      const process = await replica({ REDIS_URL: server.url });
      await held;
      await process.stop("SIGKILL");
      // As if the claim's ten seconds had passed.
      await client.del(await client.keys("*:claim:*"));
    }
    await replica({ REDIS_URL: server.url });
    await eventually(() => expect(pull.check.conclusion).toBe("failure"));
    expect(pull.check.output.summary).toContain("The server crashed 3 times");

    await pull.repository.send("check_run", { action: "rerequested", check_run: pull.check });
    await eventually(() => expect(pull.check.conclusion).toBe("success"));
  }, 240_000);

  it("a claim whose answer came too late is not counted as one", async () => {
    const { server, client } = await startRedis();
    const records = new RedisRecords(client, "late");
    await records.put({ kind: "pull-request", pull: 1, installation: 1, repository: {} } as never);
    const [key] = await records.keys();
    server.freeze();
    client.options.commandTimeout = 50;
    await expect(records.take(key, "late", 1)).rejects.toThrow("timed out");
    client.options.commandTimeout = undefined;
    server.thaw();
    expect(await records.take(key, "prompt", 1)).toMatchObject({ crashes: 0 });
  });
});

describe("a renderer", () => {
  async function checkWith(script: string) {
    const { github, server } = await world();
    const tools = folder({ kustomize: `#!/bin/sh\n${script}\n` });
    chmodSync(join(tools, "kustomize"), 0o755);
    await server({ PATH: [tools, process.env.PATH].join(delimiter) });
    const repository = github.repository({ ...cart(2), "shop/kustomization.yaml": "resources: [cart.yaml]" });
    return (await repository.open({ "shop/cart.yaml": deployment({ replicas: 3 }) })).check;
  }
  /** Asks for memory and never touches it, so the test needs none. */
  const asking = (gibibytes) =>
    `dd if=/dev/null of=/dev/null bs=${gibibytes * 1024}M 2>/dev/null && echo 'Error: it was given' >&2 || echo 'out of memory' >&2; exit 1`;

  it.skipIf(lacks("prlimit"))("gets 2 GiB of memory and no more, and the check names the limit", async () => {
    expect((await checkWith(asking(1.5))).output.summary).toContain("it was given");
    expect(await checkWith(asking(3))).toMatchObject({
      conclusion: "neutral",
      output: { summary: expect.stringContaining("limit of 2 GiB of memory") },
    });
  });

  it("that the machine kills gives no neutral check", async () => {
    expect((await checkWith("kill -9 $$")).output).toMatchObject({
      title: "The check could not run",
      summary: expect.stringContaining("SIGKILL"),
    });
  });
});
