import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder, git, headroom, repository, write } from "../cli/headroom.js";
import { deployment, quota } from "../scenario.js";

const shop = (replicas) => ({
  "apps/shop.yaml": [quota({ "requests.cpu": "10" }), deployment("cart", { replicas, requests: { cpu: "1" } })],
});
const values = (memory) => ({ "db/values.yaml": `resources:\n  requests:\n    memory: ${memory}\n` });
const history = () =>
  repository([
    ["2026-01-01", { ...shop(1), ...values("1Gi") }],
    ["2026-01-02", shop(2)],
    ["2026-01-03", { "README.md": "Not a manifest." }],
    ["2026-01-04", values("4Gi")],
    ["2026-01-05", shop(11)],
  ]);
const replay = async (...args) => JSON.parse((await headroom(["replay", ...args, "--format", "json"])).stdout);
const outcomes = ({ commits }) => commits.map(({ outcome }) => outcome);

test("each commit is checked against its parent, the newest first", async () => {
  const result = await replay(history());
  expect(outcomes(result)).toEqual(["blocked", "read", "quiet", "measured"]);
  expect(result.counts).toEqual({ blocked: 1, failed: 0, measured: 1, read: 1, named: 0, quiet: 1 });
  expect(result.commits[1]).toMatchObject({
    unmeasured: ["db/values.yaml"],
    sizingEdits: [{ base: "1Gi", head: "4Gi" }],
  });
  expect(result.advice).toEqual([{ setting: expect.stringContaining("environments.*.paths"), commits: 1 }]);
  expect(result.notes).toEqual(["The history has only 4 commits to replay."]);
});

test("the text says which commit would have been blocked and why, and the command still succeeds", async () => {
  const { code, stdout } = await headroom(["replay", history()]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^▲ Headroom would have blocked 1 of the last 4 commits\n/);
  expect(stdout).toMatch(/Blocked: .*quota-exceeded.*What would help most/s);
});

test("a file that the clone lacks costs only the commits that read it, and a check says what is wrong", async () => {
  const root = history();
  const id = execFileSync("git", ["-C", root, "rev-parse", "HEAD~2:db/values.yaml"], { encoding: "utf8" }).trim();
  rmSync(join(root, ".git/objects", id.slice(0, 2), id.slice(2)));
  expect(outcomes(await replay(root, "--last", "2"))).toEqual(["blocked", "failed"]);
  expect(await headroom(["check", root, "--base", "HEAD~2", "--head", "HEAD~1"])).toMatchObject({
    code: 2,
    stderr: `headroom: The repository lacks the object ${id}. \`git fsck\` tells whether the clone is whole.\n`,
  });
});

test("--last, --head and a path choose the commits", async () => {
  const root = history();
  expect(outcomes(await replay(root, "--last", "1", "--head", "HEAD~3"))).toEqual(["measured"]);
  expect(outcomes(await replay(join(root, "apps")))).toEqual(["blocked", "measured"]);
  expect(outcomes(await replay(join(root, ".git"), "--last", "1"))).toEqual(["blocked"]);
});

test("a policy that is not committed yet counts, and an advisory one as if it blocked", async () => {
  const root = history();
  write(root, { ".github/capacity.yml": "gate: {mode: advisory, failOnUnmeasured: true}" });
  expect(outcomes(await replay(root))).toEqual(["blocked", "blocked", "quiet", "measured"]);
});

test("a merge stands for its whole branch, and its subject stays text", async () => {
  const root = history();
  git(root, ["checkout", "-qb", "topic"]);
  for (const replicas of [20, 3]) {
    write(root, shop(replicas));
    git(root, ["commit", "-qam", "Resize"]);
  }
  git(root, ["checkout", "-q", "main"]);
  git(root, ["merge", "-q", "--no-ff", "topic", "-m", "Merge `x` @all <b>"]);
  expect(outcomes(await replay(root, "--last", "2"))).toEqual(["measured", "blocked"]);
  expect((await headroom(["replay", root, "--format", "markdown"])).stdout).toContain("`Merge 'x' @all <b>`");
});

test.each([
  [() => [folder()], "needs a git repository"],
  [() => [repository([["2026-01-01", shop(1)]])], "No commit with a parent"],
  [() => [history(), "--last", "0"], "1 or more"],
  [() => [history(), "--head", "nope"], "`nope`"],
])("bad input names its cause: %#", async (args, cause) => {
  expect(await headroom(["replay", ...args()])).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});
