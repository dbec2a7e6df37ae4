import { execFileSync } from "node:child_process";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Clone } from "../../../src/github/git/clone.js";
import { hunksOf } from "../../../src/github/git/diff.js";

it("finds the edited line of a renamed file with no final newline, whatever its name", async () => {
  const directory = mkdtempSync(join(tmpdir(), "headroom-diff-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd: directory });
  const commit = () => {
    git("add", "-A");
    git("commit", "-qm", "Edit");
  };
  const names = ["plain.yaml", "with space.yaml", "größe.yaml", 'say "hi".yaml', "a\\b\t\u0001.yaml", "teams'"];
  const text = (index, last) => `${`key${index}: value\n`.repeat(9)}replicas: ${last}`;

  git("init", "-q");
  for (const index of names.keys()) writeFileSync(join(directory, `old-${index}`), text(index, 1));
  commit();
  for (const [index, name] of names.entries()) {
    renameSync(join(directory, `old-${index}`), join(directory, name));
    writeFileSync(join(directory, name), text(index, 2));
  }
  commit();

  const clone = new Clone({
    directory,
    url: "",
    token: async () => "",
    env: process.env,
    signal: new AbortController().signal,
  });
  const line = { start: 10, count: 1 };
  expect(await hunksOf(clone, ["HEAD~", "HEAD"], names, 0)).toEqual(
    new Map(names.map((name) => [name, [{ from: line, to: line, lines: ["replicas: 2"] }]])),
  );
});
