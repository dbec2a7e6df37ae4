import { generateKeyPairSync } from "node:crypto";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createLog } from "../../src/server/log.js";
import { requireGit } from "../../src/server/require-git.js";
import { readSettings } from "../../src/server/settings.js";
import { folder } from "../cli/headroom.js";
import { world } from "./running-server.js";

const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const PEM = String(privateKey.export({ type: "pkcs1", format: "pem" }));
const ENV = { APP_ID: "7", PRIVATE_KEY: PEM, WEBHOOK_SECRET: "a secret" };

describe("the settings", () => {
  it("default to 768 MiB of heap, no Redis and no Prometheus", () => {
    expect(readSettings({ ...ENV, REDIS_URL: "", PORT: "" })).toMatchObject({
      analysisLimits: { heapMebibytes: 768, seconds: 300 },
      port: 3000,
      redisUrl: undefined,
      prometheus: undefined,
    });
  });

  it("read the same however the key and the secret were pasted", () => {
    const path = join(folder({ "key.pem": `\ufeff${PEM.replaceAll("\n", "\r\n")}` }), "key.pem");
    for (const variant of [
      { PRIVATE_KEY: btoa(PEM) },
      { PRIVATE_KEY: PEM.replaceAll("\n", "\\n") },
      { PRIVATE_KEY: PEM.replaceAll("\n", "\r\n") },
      { PRIVATE_KEY: undefined, PRIVATE_KEY_PATH: path },
      { WEBHOOK_SECRET: "a secret\n", APP_ID: "7\n" },
    ])
      expect(readSettings({ ...ENV, ...variant })).toEqual(readSettings(ENV));
  });

  it.each([
    ["", "https://api.github.com"],
    ["github.com", "https://api.github.com"],
    ["Acme.ghe.com", "https://api.acme.ghe.com"],
    ["api.acme.ghe.com", "https://api.acme.ghe.com"],
    ["github.example.com:8443", "https://github.example.com:8443/api/v3"],
    ["ghe.company.example", "https://ghe.company.example/api/v3"],
  ])("find the API of %j", (GHE_HOST, apiUrl) => {
    expect(readSettings({ ...ENV, GHE_HOST }).apiUrl).toBe(apiUrl);
  });

  it.each([
    ["WEBHOOK_SECRET", " "],
    ["APP_ID", "Iv1.abc"],
    ["PRIVATE_KEY", "hunter2"],
    ["PORT", "tcp://127.0.0.1:80"],
    ["LOG_LEVEL", "loud"],
    ["WEBHOOK_PATH", "hook"],
    ["GHE_HOST", "https://github.example.com"],
    ["REDIS_URL", "user:hunter2@localhost"],
    ["HEADROOM_WORKERS", "0"],
    ["HEADROOM_CACHE_MIB", "4Gi"],
    ["HEADROOM_PROMETHEUS_INSTALLATIONS", "acme/shop"],
  ])("name %s when it is %j, and repeat no secret", (name, value) => {
    expect(() => readSettings({ ...ENV, [name]: value })).toThrow(
      expect.objectContaining({ name: "InputError", message: expect.stringMatching(`^\`${name}\`(?!.*hunter2)`) }),
    );
  });
});

it.each([
  [undefined, 1],
  ["hosts: []", 1],
  ["onlyListed: true", 0],
])("with the host rules %j, the server warns %i times that any host can be reached", async (rules, count) => {
  const env = rules && { HEADROOM_HOST_RULES: join(folder({ "hosts.yml": rules }), "hosts.yml") };
  const { lines } = await (await world()).server(env);
  expect(lines.filter(({ level, msg }) => level === "warn" && msg.includes("onlyListed"))).toHaveLength(count);
});

it("the server refuses a git that cannot merge without a work tree", async () => {
  const withGit = (version: string) => {
    const PATH = folder({ git: `#!/bin/sh\necho git version ${version}` });
    chmodSync(join(PATH, "git"), 0o755);
    return requireGit({ PATH });
  };
  await expect(withGit("2.9.5")).rejects.toThrow("found 2.9.");
  await expect(withGit("2.38.0")).resolves.toBeUndefined();
  await expect(withGit("3.0.0")).resolves.toBeUndefined();
  await expect(requireGit({ PATH: folder() })).rejects.toThrow("not found");
});

it("the log strikes out credentials, and leaves out what an error carries", () => {
  const lines = [];
  const log = createLog("info", ['a "quoted" secret'], { write: (line) => lines.push(JSON.parse(line)) });
  const err = Object.assign(new Error('a "quoted" secret'), { status: 500, request: { body: "private" } });
  log.info({ err }, "ghs_7_eyJa.b-c.d_e eyJa.b.c redis://:hunter2@host:6379 http://host:80/a@b");

  expect(lines[0].err).toEqual({ name: "Error", message: "[secret]", status: 500 });
  expect(lines[0].msg).toBe("[secret] [secret] redis://:[secret]@host:6379 http://host:80/a@b");
});
