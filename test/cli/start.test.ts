import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

const version = (...flags) => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, "dist/cli/main.js", "--version"]);
  return [status, String(stdout), String(stderr)];
};

test("the command starts alike where Node refuses the build's bytecode", () => {
  expect(version()).toEqual([0, expect.stringMatching(/^\d+\.\d+/), ""]);
  // Bytecode holds only under the flags that it was made with.
  expect(version("--no-opt")).toEqual(version());
});
