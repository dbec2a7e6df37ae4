import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { describe, expect, it } from "vitest";
import { cart, deployment, MEMORY_LINE, quota, REPLICAS_LINE, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();
const SLIP = { "shop/cart.yaml": deployment({ memory: "512MB" }) };
const suggestionIn = ({ body }) => /^```suggestion\n(.*)\n```$/ms.exec(body)?.[1];

describe("the review", () => {
  it("holds every finding on a changed line, and a suggestion that mends it", async () => {
    const search = deployment({ name: "search", memory: "256m" });
    const pull = await app.github.repository(SHOP).open({ ...SLIP, "shop/søk me.yaml": search });

    expect(pull.reviews).toHaveLength(1);
    expect(pull.reviewComments.map(({ path, line }) => [path, line])).toEqual([
      ["shop/cart.yaml", MEMORY_LINE],
      ["shop/søk me.yaml", MEMORY_LINE],
    ]);

    const applied = pull.reviewComments.map((comment) => {
      const lines = pull.repository.git(["show", `${pull.head}:${comment.path}`]).split("\n");
      return [comment.path, lines.with(comment.line - 1, suggestionIn(comment)).join("\n")];
    });
    await pull.push(Object.fromEntries(applied));
    expect(pull.check.conclusion).toBe("success");
  });

  it("repeats nothing after a push, keeps its figures current, and marks what was fixed", async () => {
    const pull = await app.github.repository(SHOP).open(cart(9));
    await pull.push({ "shop/cart.yaml": deployment({ replicas: 11 }) });
    expect(pull.reviews).toHaveLength(1);
    expect(pull.reviewComments).toMatchObject([{ line: REPLICAS_LINE, body: expect.stringContaining("5500m") }]);

    await pull.push(cart(3));
    expect(pull.reviewComments[0].body).toContain(`✅ Fixed in ${pull.head.slice(0, 7)}`);
    expect(pull.reviewComments[0].body).not.toContain("```suggestion");

    await pull.push(cart(9));
    expect(pull.reviews).toHaveLength(2);
  });

  it("does not call a finding fixed that a worse one or a broken file hides", async () => {
    const pull = await app.github.repository(SHOP).open(cart(8));
    await pull.push(cart(9));
    expect(pull.reviewComments[0].body).toContain("Replaced by a more serious finding");

    await pull.push({ "shop/cart.yaml": `${deployment({ replicas: 9 })}  broken: [\n` });
    expect(pull.reviewComments.map(({ body }) => body).join()).not.toContain("Fixed");
  });

  it("leaves a finding outside the diff to the summary, even in a file that was moved", async () => {
    const repository = app.github.repository({
      "shop/quota.yaml": quota("4"),
      "other/cart.yaml": deployment({ namespace: "other", replicas: 9 }),
    });
    const limits = `apiVersion: v1\nkind: LimitRange\nmetadata: {name: sizes, namespace: other}\nspec:\n  limits:\n    - {type: Container, min: {cpu: 1}}\n`;
    const moved = deployment({ namespace: "other", replicas: 9 }).replace("apps/v1", "apps/v1 # moved");
    const pull = await repository.open({
      "other/cart.yaml": null,
      "other/cart.yml": moved,
      "other/limits.yaml": limits,
    });

    expect(pull.check.conclusion).toBe("failure");
    expect(pull.report.body).toContain("limit-range");
    expect(pull.reviewComments.filter(({ path }) => path === "other/cart.yml")).toEqual([]);
  });

  it("shows a remedy outside the diff as a diff, which GitHub does not offer to apply", async () => {
    const pull = await app.github.repository(SHOP).open(cart(8));
    const bodies = pull.reviewComments.map(({ body }) => body);
    expect(bodies).toEqual([expect.stringMatching(/At `shop\/quota.yaml:8`:\n```diff\n- +requests.cpu: "4"\n\+/)]);
  });

  it("uses the head's lines when the base has changed the same file", async () => {
    const repository = app.github.repository(SHOP);
    const pull = repository.addPull(SLIP);
    repository.commit({ "shop/cart.yaml": `# One\n# Two\n${deployment()}` });
    await pull.send("opened");

    expect(pull.reviewComments).toMatchObject([{ line: MEMORY_LINE }]);
    expect(pull.check.annotations).toMatchObject([{ start_line: MEMORY_LINE }]);
    expect(pull.report.body).toContain(`/blob/${pull.head}/shop/cart.yaml#L${MEMORY_LINE}`);
  });

  it("is the same for a file with Windows line ends, and absent for one that GitHub shows as binary", async () => {
    const text = SLIP["shop/cart.yaml"];
    const windows = await app.github.repository(SHOP).open({ "shop/cart.yaml": text.replaceAll("\n", "\r\n") });
    expect(suggestionIn(windows.reviewComments[0])).toMatch(/^ +memory: 512Mi?$/);

    const wide = await app.github.repository(SHOP).open({ "shop/cart.yaml": Buffer.from(`\ufeff${text}`, "utf16le") });
    expect(wide.check.conclusion).toBe("failure");
    expect(wide.reviews).toEqual([]);
  });

  it("suggests nothing where a lone carriage return makes git count lines differently", async () => {
    const text = `# One\r# Two\n${SLIP["shop/cart.yaml"]}              ephemeral-storage: 1Gi\n`;
    const pull = await app.github.repository(SHOP).open({ "shop/cart.yaml": text });

    expect(pull.check.conclusion).toBe("failure");
    expect(pull.reviewComments.map(suggestionIn)).toEqual([undefined]);
  });

  it("waits until a draft is ready", async () => {
    const pull = await app.github.repository(SHOP).open(SLIP, { draft: true });
    expect([pull.check.conclusion, pull.comments.length, pull.reviews.length]).toEqual(["failure", 1, 0]);

    pull.draft = false;
    await pull.send("ready_for_review");
    expect(pull.reviews).toHaveLength(1);
  });

  it("costs nothing else when GitHub refuses it", async () => {
    app.github.fail("pulls/create-review", { status: 422 });
    const pull = await app.github.repository(SHOP).open(SLIP);

    expect(pull.check.output.title).toContain("cart");
    expect(pull.comments).toHaveLength(1);
  });
});

describe("what is posted", () => {
  it("stays within GitHub's limits for 1,000 broken workloads", async () => {
    const names = Array.from({ length: 1000 }, (_, index) => `größe-${index}`);
    const all = names.map((name) => deployment({ name, memory: "512MB" })).join("---\n");
    const pull = await app.github.repository(SHOP).open({ "shop/all.yaml": all });
    await pull.send("reopened");

    expect(pull.check.conclusion).toBe("failure");
    expect(pull.check.annotations).toHaveLength(500);
    expect(pull.report.body).toContain("### ❌");
    expect(pull.reviewComments).toHaveLength(20);

    pull.repository.roles.set("owner", "admin");
    await pull.say("/capacity accept all of them", "owner");
    expect(pull.check.conclusion).not.toBe("failure");
  });

  it("keeps text from manifests inert", async () => {
    const name = JSON.stringify("@all <img src=x> [a](https://example.test) | ``` <!-- headroom:report -->");
    const text = deployment({ memory: "512MB # ```\n              # @all" }).replace("name: cart", `name: ${name}`);
    const pull = await app.github.repository(SHOP).open({ "shop/@all.yaml": text });

    expect(pull.reviewComments).toHaveLength(1);
    for (const body of [pull.report.body, pull.reviewComments[0].body, pull.check.output.summary]) {
      const html = micromark(body, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
      expect(html).toContain("@all");
      expect(html.replace(/<code.*?<\/code>/gs, "")).not.toMatch(/@all|<img|example\.test/);
    }
  });
});
