import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, expect, it } from "vitest";
import { cart, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const TOKEN = "token-of-whoever-runs-it";
const authorisations = [];
const failing = createServer((request, response) => {
  authorisations.push(request.headers.authorization);
  response.writeHead(503).end();
}).listen(0, "127.0.0.1");
await once(failing, "listening");
afterAll(() => void failing.close());

const app = runningApp({
  HEADROOM_PROMETHEUS_URL: `http://127.0.0.1:${failing.address().port}`,
  HEADROOM_PROMETHEUS_TOKEN: TOKEN,
});

it("asks the App's own Prometheus, and keeps the verdict when that fails", async () => {
  const pull = await app.github.repository(SHOP).open(cart(9));

  expect(new Set(authorisations)).toEqual(new Set([`Bearer ${TOKEN}`]));
  expect(pull.check.conclusion).toBe("failure");
  expect(pull.report.body).toContain("Prometheus");
  expect(pull.report.body).not.toContain(TOKEN);
});
