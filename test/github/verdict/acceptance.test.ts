import { describe, expect, it } from "vitest";
import { blockersOf, covers } from "../../../src/github/verdict/blockers.js";
import { cart, deployment, quota, SHOP } from "../fake/manifests.js";
import { runningApp } from "../fake/running-app.js";

const app = runningApp();

async function failing(policy = "") {
  const repository = app.github.repository({ ...SHOP, ".github/capacity.yml": policy });
  for (const role of ["triage", "write", "maintain"]) repository.roles.set(role, role);
  return repository.open(cart(10));
}

async function accepted() {
  const pull = await failing();
  await pull.say("/capacity accept the quota goes up on Monday", "write");
  expect(pull.check.conclusion).toBe("success");
  return { pull, record: pull.botComments.at(-1) };
}

describe("an acceptance", () => {
  it("passes the findings on the record, and outlives a restart and a harmless push", async () => {
    const { pull } = await accepted();
    await app.restart();
    await pull.push({ "README.md": "More words.\n", ...cart(9) });

    expect(pull.check.conclusion).toBe("success");
    expect(pull.check.output.title).toMatch(/^Accepted by write/);
    expect(pull.report.body).toContain("the quota goes up on Monday");
    expect(pull.report.body).not.toContain("This change fits");
  });

  it("does not cover a finding that has grown, or a new one", async () => {
    const { pull } = await accepted();
    await pull.push(cart(11));
    expect(pull.check.conclusion).toBe("failure");

    await pull.push({ ...cart(10), "shop/tax.yaml": deployment({ name: "tax", namespace: "tax", memory: "1GB" }) });
    expect(pull.check.conclusion).toBe("failure");
    expect(pull.check.output.title).toContain("tax");
    expect(pull.report.body).toContain("1 finding accepted, 1 remaining");
  });

  it("needs the permission that the base's policy sets, whatever the event says of the author", async () => {
    const pull = await failing("gate: {acceptPermission: maintain}");
    await pull.push({ ".github/capacity.yml": "gate: {acceptPermission: write}" });
    for (const login of ["stranger", "triage", "write"]) {
      const comment = pull.addComment("/capacity accept please", { login, type: "User" });
      await pull.sendComment("created", { ...comment, author_association: "OWNER" } as never);
      expect(pull.botComments.at(-1).body).toContain("needs maintain permission");
      expect(pull.check.conclusion).toBe("failure");
    }
    await pull.say("/capacity accept fine", "maintain");
    expect(pull.check.conclusion).toBe("success");
  });

  it("is not made by a copy, on this pull request or another", async () => {
    const { pull, record } = await accepted();
    const other = await pull.repository.open(cart(10));
    await other.say(record.body, "write");
    await other.say("/capacity help");
    await other.edit(other.botComments.at(-1), record.body);
    other.comments.push(record);
    await other.send("reopened");

    expect(other.check.conclusion).toBe("failure");
  });

  it("is withdrawn by deleting its record, and not brought back by pasting it into another comment of the App", async () => {
    const { pull, record } = await accepted();
    await pull.delete(record);
    expect(pull.check.conclusion).toBe("failure");

    await pull.say("/capacity help");
    await pull.edit(pull.botComments.at(-1), record.body);
    await pull.send("reopened");
    expect(pull.check.conclusion).toBe("failure");
  });

  it("is withdrawn by an edit to its words or its data, but not by a change of line ends", async () => {
    const { pull, record } = await accepted();
    const original = record.body;
    await pull.edit(record, `${original.replaceAll("\n", "\r\n")}\r\n`);
    expect(pull.check.conclusion).toBe("success");

    for (const body of [original.replace("`write`", "`boss`"), original.replace("v1 ", "v1 A")]) {
      await pull.edit(record, body);
      expect(pull.check.conclusion).toBe("failure");
    }
  });

  it("is recorded, and withdrawn, though the list of comments lags", async () => {
    const pull = await failing();
    let isWritten = false;
    let lags = 2;
    app.github.interceptors.push(({ operation }) => {
      isWritten ||= operation === "issues/update-comment";
      return { stale: isWritten && operation === "issues/list-comments" && lags-- > 0 };
    });
    await pull.say("/capacity accept planned", "write");
    expect(pull.check.conclusion).toBe("success");

    lags = 100;
    await pull.delete(pull.botComments.at(-1));
    expect(pull.check.conclusion).toBe("failure");
  });

  it("outlives a push that renames the environment", async () => {
    const at = (name, replicas) => ({
      [`clusters/${name}/quota.yaml`]: replicas && quota("4"),
      [`clusters/${name}/cart.yaml`]: replicas && deployment({ replicas }),
    });
    const pull = await app.github.repository({ ...at("dev", 1), ...at("staging", 2) }).open(at("staging", 10));
    pull.repository.roles.set("write", "write");
    await pull.say("/capacity accept planned", "write");
    await pull.push({ ...at("staging", null), ...at("qa", 10) });
    expect(pull.check.output.title).toMatch(/^Accepted by write.* in qa/);
  });

  it("of something unmeasured holds wherever the edit was, and under the environment's former name", () => {
    const blocker = (part) =>
      blockersOf({
        gate: { failOnUnmeasured: true },
        report: { conclusion: "failure", findings: [], unmeasured: [{ reason: "Why.", partOfChange: true, ...part }] },
      } as never)[0];
    const stored = blocker({ environment: "web/prod", file: "kustomization.yaml" });
    const today = { environment: "prod", file: "values.yaml", declaredIn: "kustomization.yaml" };
    expect(covers(stored, blocker({ ...today, formerEnvironments: ["web/prod"] }))).toBe(true);
    expect(covers(stored, blocker(today))).toBe(false);
  });

  it("does not follow the pull request to another base", async () => {
    const { pull } = await accepted();
    pull.repository.commit({}, "refs/heads/production", pull.repository.tip());
    pull.base = "production";
    await pull.send("edited", { changes: { base: { ref: { from: "main" } } } });
    expect(pull.check.conclusion).toBe("failure");
  });

  it("does not cover a push that came after the command was written", async () => {
    const pull = await failing();
    const write = () => pull.addComment("/capacity accept small", { login: "write", type: "User" });
    const beforeTheCheck = write();
    pull.commit(cart(50));
    await pull.sendComment("created", beforeTheCheck);
    expect(pull.check.conclusion).toBe("failure");

    const afterTheCheck = write();
    await pull.push(cart(60));
    await pull.sendComment("created", afterTheCheck);
    expect(pull.check.conclusion).toBe("failure");
    expect(pull.botComments.at(-1).body).toContain("The report has changed");
  });

  it("is recorded once when GitHub fails half-way", async () => {
    const pull = await failing();
    app.github.fail("issues/create-comment", { status: 502, afterEffect: true }, 1);
    await pull.say("/capacity accept fine", "write");

    expect(pull.check.conclusion).toBe("success");
    expect(pull.botComments).toHaveLength(2);
  });

  it("can pass what a strict policy fails as unmeasured, which stays neutral", async () => {
    const pull = await failing("gate: {failOnUnmeasured: true}");
    await pull.push({
      ...cart(2),
      "shop/agent.yaml": deployment({ name: "agent" }).replace("Deployment", "DaemonSet"),
    });
    expect(pull.check.conclusion).toBe("failure");

    await pull.say("/capacity accept one pod a node is fine", "write");
    expect(pull.check.conclusion).toBe("neutral");
  });

  it("is not kept for later when nothing fails", async () => {
    const pull = await failing();
    await pull.push(cart(3));
    await pull.say("/capacity accept whatever comes", "write");
    expect(pull.botComments.at(-1).body).toContain("nothing to accept");

    await pull.push(cart(10));
    expect(pull.check.conclusion).toBe("failure");
  });
});
