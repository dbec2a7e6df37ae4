import { describe, expect, it } from "vitest";
import { serve } from "../../remote/hosts.js";
import { world } from "../../server/running-server.js";
import { cart, SHOP } from "../fake/manifests.js";

const TOKEN = "token-of-whoever-runs-it";
const NO_USAGE = '{"data":{"result":[]}}';
const STRICT = { ...SHOP, ".github/capacity.yml": "gate: {failOnWarnings: true}" };

async function appWith(answer, env = {}) {
  const [{ github, server }, prometheus] = [await world(), await serve(answer)];
  const variables = { HEADROOM_PROMETHEUS_URL: prometheus.url, HEADROOM_PROMETHEUS_TOKEN: TOKEN, ...env };
  await server(variables, { retryDelaysMs: [10] });
  return { github, prometheus };
}

describe("the App's Prometheus", () => {
  it("costs only the advice when it fails, if warnings do not fail the gate", async () => {
    const { github, prometheus } = await appWith(() => ({ status: 503 }));
    const pull = await github.repository(SHOP).open(cart(3));

    expect(new Set(prometheus.authorizations)).toEqual(new Set([`Bearer ${TOKEN}`]));
    expect([pull.check.conclusion, pull.report.body]).toEqual(["success", expect.stringContaining("Prometheus")]);
    expect(pull.report.body).not.toContain(TOKEN);
  });

  it.each([
    ["HTTP 503", { status: 503 }],
    ["refused access", { status: 401 }],
    ["is partial", '{"data":{"result":[]},"warnings":["remote_read: connection refused"]}'],
  ])("ends the check as one that could not run, if they do: %s", async (cause, answer) => {
    let isDown = true;
    const { github } = await appWith(() => (isDown ? answer : NO_USAGE));
    const pull = await github.repository(STRICT).open(cart(3));
    expect(pull.check.output).toMatchObject({
      title: "The check could not run",
      summary: expect.stringContaining(cause),
    });

    isDown = false;
    await pull.send("reopened");
    expect(pull.check.conclusion).toBe("success");
  });

  it("is asked only for the installations that are named", async () => {
    const { github, prometheus } = await appWith(() => NO_USAGE, { HEADROOM_PROMETHEUS_INSTALLATIONS: "Acme, 3" });
    const asks = async (owner, installation) => {
      await github.repository(SHOP, { owner, installation }).open(cart(3));
      return prometheus.requests.splice(0).length > 0;
    };
    expect([await asks("acme", 1), await asks("other", 2), await asks("third", 3), await asks("3", 4)]).toEqual([
      true,
      false,
      true,
      false,
    ]);
  });
});
