import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { fromRepository } from "../../remote/sources.js";
import { cart, deployment, quota, REPLICAS_LINE, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();

describe("a pull request", () => {
  it("that overflows a quota gets a failed check, an annotation on the line and one comment", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));

    expect(pull.check).toMatchObject({ name: "Headroom", status: "completed", conclusion: "failure" });
    expect(pull.check.annotations).toMatchObject([
      { path: "shop/cart.yaml", start_line: REPLICAS_LINE, annotation_level: "failure" },
    ]);
    expect(pull.comments).toHaveLength(1);
    expect(pull.report.body).toMatch(/### ❌.*quota/i);
    expect(pull.report.body).toContain("4.5");
  });

  it("has its comment edited in place by the next push", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));
    await pull.push(cart(3));

    expect(pull.check.conclusion).toBe("success");
    expect(pull.comments).toHaveLength(1);
    expect(pull.report.body).toContain("This change fits");

    await pull.push(cart(2));
    expect(pull.report.body).toContain("no effect on capacity");
  });

  it("costs twelve calls to the API for a push", async () => {
    const pull = await app.github.repository(SHOP).open(cart(3));
    const { length } = app.github.requests;
    await pull.push(cart(4));
    expect(app.github.requests.slice(length).filter(({ operation }) => operation !== "git")).toHaveLength(12);
  });

  it("with no effect on capacity gets a green check and no comment", async () => {
    const pull = await app.github.repository(SHOP).open({ "README.md": "Another shop.\n" });

    expect(pull.check.conclusion).toBe("success");
    expect(pull.comments).toEqual([]);
  });

  it("with a gap and nothing else gets a neutral check that names it, and no comment", async () => {
    const withValues = (level, replicas = 2) => {
      const [[file, text]] = Object.entries(fromRepository("http://127.0.0.1:1", "1.0.0", replicas));
      return { [file]: text.replace(/( +)replicaCount/, `$1mode: ${level}\n$&`) };
    };
    const pull = await app.github.repository({ ...SHOP, ...withValues("info") }).open(withValues("debug"));

    expect(pull.check).toMatchObject({
      conclusion: "neutral",
      output: { summary: expect.stringContaining("web.yaml") },
    });
    expect(pull.comments).toEqual([]);

    await pull.push(withValues("debug", 5));
    expect([pull.check.conclusion, pull.report.body]).toEqual(["neutral", expect.stringContaining("replicaCount")]);
  });

  it("is judged by what the base would become if it merged now", async () => {
    const repository = app.github.repository(SHOP);
    const pull = repository.addPull(cart(5));
    repository.commit({ "shop/search.yaml": deployment({ name: "search", replicas: 4 }) });
    await pull.send("reopened");
    expect(pull.check.conclusion).toBe("failure");

    repository.commit({ "shop/quota.yaml": quota("8") });
    await pull.send("reopened");
    expect(pull.check.conclusion).toBe("success");
  });

  it("finds its comment among many, and leaves a copy by someone else alone", async () => {
    const pull = app.github.repository(SHOP).addPull(cart(9));
    const copy = "<!-- headroom:report -->\nAll is well.";
    const copies = [
      pull.addComment(copy, { login: "developer", type: "User" }),
      pull.addComment(copy, { login: "other[bot]", type: "Bot" }, 99),
    ];
    for (let count = 0; count < 120; count++) pull.addComment("Ping", { login: "developer", type: "User" });
    await pull.send("opened");
    await pull.push(cart(3));

    expect(pull.comments).toHaveLength(123);
    expect(copies.map(({ body }) => body)).toEqual([copy, copy]);
  });

  it("is not checked on an event with a wrong signature", async () => {
    const pull = await app.github.repository(SHOP).open(cart(3));
    const { event, payload } = app.github.deliveries.at(-1);
    const { status } = await app.github.deliver(event, payload, { secret: "development" });

    expect(status).toBe(400);
    expect(pull.repository.checkRuns).toHaveLength(1);
  });

  it("leaves no token on the disk", async () => {
    await app.github.repository(SHOP).open(cart(3));
    const entries = readdirSync(app.github.env.HEADROOM_CACHE_DIR, { recursive: true, withFileTypes: true });
    const files = entries.filter((entry) => entry.isFile());

    expect(files.map(({ name }) => name)).toContain("config");
    for (const { parentPath, name } of files)
      expect(readFileSync(join(parentPath, name), "latin1")).not.toMatch(/ghs_|Authorization/);
  });
});
