import { spawn } from "node:child_process";
import { createPrivateKey } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { parseEnv } from "node:util";
import { load } from "js-yaml";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { listen } from "../../src/github/events/webhooks.js";
import { readSettings } from "../../src/server/settings.js";
import { FakeGitHub } from "./fake/github.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
let github: FakeGitHub;

beforeAll(async () => {
  github = await FakeGitHub.start();
});
afterAll(() => github.stop());

function register(cwd: string, ...args: string[]) {
  const { PATH, GHE_HOST, GHE_PROTOCOL } = github.env;
  const child = spawn(process.execPath, [MAIN, "register", ...args], { cwd, env: { PATH, GHE_HOST, GHE_PROTOCOL } });
  onTestFinished(() => void child.kill());
  return child;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "localhost");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

describe("headroom register", () => {
  it("offers a private App with the right webhook, and saves settings that the server takes", async () => {
    const [cwd, port] = [mkdtempSync(join(github.directory, "register-")), await freePort()];
    writeFileSync(join(cwd, ".env"), "\ufeffPORT=8080", "utf16le");
    const child = register(cwd, "https://headroom.example.test/", "--org", "acme", "--port", String(port));
    const exit = once(child, "exit");
    const [page] = /http:\S+/.exec(String(await once(child.stderr, "data")));

    const html = await (await fetch(page)).text();
    expect(html).toContain(`${github.url}/organizations/acme/settings/apps/new`);
    expect(JSON.parse(/name="manifest"[^>]* value='(.*?)'/.exec(html)[1])).toMatchObject({
      public: false,
      hook_attributes: { url: "https://headroom.example.test/api/github/webhooks" },
      default_permissions: { checks: "write", contents: "read" },
    });

    const back = await fetch(`${page}/setup?code=one-time`, { redirect: "manual" });
    expect(back.headers.get("location")).toBe(`${github.url}/apps/headroom/installations/new`);
    await back.text();
    expect(await exit).toEqual([0, null]);
    expect(statSync(join(cwd, ".env")).mode & 0o777).toBe(0o600);
    expect(readSettings(parseEnv(readFileSync(join(cwd, ".env"), "utf8")))).toMatchObject({
      privateKey: createPrivateKey(github.env.PRIVATE_KEY).export({ type: "pkcs8", format: "pem" }),
      webhookSecret: github.env.WEBHOOK_SECRET,
      apiUrl: `${github.url}/api/v3`,
      port: 8080,
    });
    expect(github.violations).toEqual([]);

    expect(await text(register(cwd, "https://headroom.example.test").stderr)).toContain("already holds an App");
  });
});

describe("app.yml", () => {
  it("subscribes to exactly the events that are handled", () => {
    const handled = [];
    listen({ on: (names) => void handled.push(...[names].flat()) }, { add: async () => {} });
    const { default_events } = load(readFileSync(new URL("../../app.yml", import.meta.url), "utf8"));
    expect(new Set(default_events)).toEqual(new Set(handled.map((name) => name.split(".")[0])));
  });
});
