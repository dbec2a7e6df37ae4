import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { check } from "../../src/analysis/check.js";
import { LIMITS } from "../../src/limits.js";
import { judge } from "../scenario.js";
import { scratch, scratchRepository } from "./scratch.js";

const START = "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: a}\n";
const jsonWith = (data) => `{"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": "a"}, "data": ${data}}`;
const padding = (bytes) => `# ${"x".repeat(bytes)}\n`;
const steps = (count, step) => Array.from({ length: count }, (_, index) => step(index, index + 1)).join("");

test.each([
  ["32 MiB", () => START + padding(LIMITS.fileBytes)],
  ["200000 documents", () => START + "---\n1\n".repeat(LIMITS.documentsPerFile)],
  ["1000 broken documents", () => START + "---\n[\n".repeat(LIMITS.brokenDocumentsPerFile + 1)],
  ["600000 entries", () => `${START}data: [${"a,".repeat(LIMITS.entriesPerYamlDocument)}]\n`],
  ["4000000 entries", () => jsonWith(`[${"0,".repeat(LIMITS.entriesPerFile)}0]`)],
  ["100", () => `${START}data: ${"[".repeat(50_000)}${"]".repeat(50_000)}\n`],
  ["100", () => jsonWith(`${"[".repeat(50_000)}${"]".repeat(50_000)}`)],
  ["100", () => `${START}a0: &a0 x\n${steps(200, (from, to) => `a${to}: &a${to} [*a${from}]\n`)}`],
  ["1000000 values", () => `${START}a0: &a0 x\n${steps(30, (from, to) => `a${to}: &a${to} [*a${from}, *a${from}]\n`)}`],
  ["1000000 values", () => `${START}a: &a ${"x".repeat(2 ** 20)}\nb: [${"*a,".repeat(200)}]\n`],
  ["32 MiB of reparsing", () => START + padding(2 ** 20) + steps(100, (index) => `a${index}: [\n]\n`)],
])("past the limit of %s, the gate fails and says so", async (limit, content) => {
  const report = await judge({ base: {}, head: { "a.yaml": content() } });
  expect(report.conclusion).toBe("failure");
  expect(report.fresh.map(({ message }) => message)).toContainEqual(expect.stringContaining(`the limit of ${limit}`));
});

test("an edit beyond the part of a file that is read still fails", async () => {
  const huge = (end) => ({ "a.yaml": START + padding(LIMITS.fileBytes) + end });
  const [before, after] = [scratchRepository(huge("a: 1\n")), scratch(huge("a: 2\n"))];
  expect((await check({ path: after.root, base: before.root })).conclusion).toBe("failure");
  before.commit(huge("a: 3\n"));
  expect((await check({ path: before.root, base: before.first, head: "HEAD" })).conclusion).toBe("failure");
});

test.each([
  ["192 MiB", 7, () => START + padding(LIMITS.fileBytes - 100)],
  [
    "3000000 values",
    4,
    () => `${START}a0: &a0 x\n${steps(30, (from, to) => `a${to}: &a${to} [*a${from}, *a${from}]\n`)}`,
  ],
  ["12000000 entries", 4, () => START + "\n".repeat(LIMITS.entriesPerFile - 100)],
])("past the limit of %s in all, the check does not run", async (limit, count, content) => {
  const bytes = Buffer.from(content());
  const head = Object.fromEntries(Array.from({ length: count }, (_, index) => [`${index}.yaml`, bytes]));
  await expect(judge({ head })).rejects.toThrow(`the limit of ${limit}`);
  // Again, with part of it in the cache.
  await expect(judge({ head })).rejects.toThrow(`the limit of ${limit}`);
});

test("what the heap cannot hold is refused before it is parsed", () => {
  const { root } = scratch({ "a.yaml": `${START}---\n[${"{},".repeat(250_000)}]\n`.repeat(6) });
  const args = ["--max-old-space-size=128", "dist/cli/main.js", "check", root];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect([status, stderr]).toEqual([2, expect.stringContaining("half of Node's heap")]);
});
