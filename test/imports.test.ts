import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";

function checkImports(files) {
  const root = mkdtempSync(join(tmpdir(), "headroom-imports-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
  const { status, stderr } = spawnSync(process.execPath, ["scripts/check-imports.mjs", root], { encoding: "utf8" });
  return { status, faults: stderr.split("\n").filter(Boolean) };
}

it("passes imports that follow the order", () => {
  const files = {
    "index.ts": 'export * from "./rules/a.js";',
    "rules/a.ts": 'import "../prose.js";\n// import "../index.js";',
    "prose.ts": "",
  };
  expect(checkImports(files)).toEqual({ status: 0, faults: [] });
});

it.each([
  'import { a } from "./a.js";',
  'import type {\n  A,\n} from "./a.js";',
  'export * from "./a.js";',
  'await import(\n  "./a.js"\n);',
])("names a cycle that %j closes", (text) => {
  expect(checkImports({ "rules/a.ts": 'import "./b.js";', "rules/b.ts": text })).toEqual({
    status: 1,
    faults: ["Cycle: rules/a.ts -> rules/b.ts -> rules/a.ts"],
  });
});

it("names each import against the order, and each unknown folder", () => {
  const files = { "files/a.ts": 'import "../cli/b.js";', "prose.ts": 'import "./files/a.js";', "misc/c.ts": "" };
  expect(checkImports({ ...files, "cli/b.ts": "" })).toEqual({
    status: 1,
    faults: [
      "Unknown folder: misc has no place in the order",
      "Against the order: files/a.ts imports cli/b.ts",
      "Against the order: prose.ts imports files/a.ts",
    ],
  });
});
