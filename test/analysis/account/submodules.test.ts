import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { git, headroom, repository } from "../../cli/headroom.js";

it.each([
  ["charts", "unmeasured", "neutral"],
  ["site/themes/plain", "unrelated", "success"],
])("the submodule %s at another commit is %s", async (path, status, conclusion) => {
  const root = repository([["2026-01-01", { ".gitmodules": `[submodule "a"]\n\tpath = ${path}\n` }]]);
  mkdirSync(join(root, path), { recursive: true });
  for (const digit of ["1", "2"]) {
    git(root, ["update-index", "--add", "--cacheinfo", `160000,${digit.repeat(40)},${path}`]);
    git(root, ["commit", "-qm", "Move"]);
  }
  for (const head of [["--head", "HEAD"], []]) {
    const { stdout } = await headroom(["check", root, "--base", "HEAD^", ...head, "--format", "json"]);
    expect(JSON.parse(stdout)).toMatchObject({ conclusion, changedFiles: [{ file: path, status }] });
  }
});
