import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { PROJECT, SHOP } from "./cli/headroom.js";

const elsewhere = mkdtempSync(join(tmpdir(), "headroom-package-"));
const installed = join(elsewhere, "node_modules/kube-headroom");
const manifest = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
const run = (program: string, ...args: string[]) => execFileSync(program, args, { cwd: elsewhere, encoding: "utf8" });
const node = (...args: string[]) => run(process.execPath, ...args);

// Installs without a registry: what `npm pack` makes, beside links to its declared dependencies and nothing else.
beforeAll(() => {
  // The copy has no scripts, or packing would build `dist` again under the other tests.
  const filter = (path: string) => !/^(node_modules|\.git|\.tools|test)$/.test(relative(PROJECT, path));
  cpSync(PROJECT, join(elsewhere, "source"), { recursive: true, filter });
  writeFileSync(join(elsewhere, "source/package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  run("tar", "-xzf", run("npm", "pack", "./source", "--silent", "--offline", "--no-update-notifier").trim());
  for (const name of [...Object.keys(manifest.dependencies), "@types/node"]) {
    mkdirSync(dirname(join(elsewhere, "node_modules", name)), { recursive: true });
    symlinkSync(join(PROJECT, "node_modules", name), join(elsewhere, "node_modules", name));
  }
  renameSync(join(elsewhere, "package"), installed);
});
afterAll(() => rmSync(elsewhere, { recursive: true, force: true }));

test("the command checks a change and writes the dashboard", () => {
  const command = join(installed, manifest.bin.headroom);
  expect(readFileSync(command, "utf8")).toMatch(/^#!\/usr\/bin\/env node\n/);
  expect(node(command, "--version")).toBe(`${manifest.version}\n`);
  expect(node(command, "check", SHOP.after, "--base", SHOP.before, "--exit-zero")).toContain("will stall");
  expect(node(command, "report", SHOP.after, "--out", "-")).toContain("<dialog");
});

test("the library compiles in a strict project, and gives the same verdict", () => {
  writeFileSync(
    join(elsewhere, "use.mts"),
    `import { check, type Report, renderMarkdown } from "kube-headroom";
     const report: Report = await check(${JSON.stringify({ path: SHOP.after, base: SHOP.before })});
     // @ts-expect-error: this compiles only if the types have become \`any\`.
     const wrong: number = report.conclusion;
     console.log(wrong, renderMarkdown(report));`,
  );
  const options = ["--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
  run(join(PROJECT, "node_modules/.bin/tsc"), ...options, "use.mts");
  expect(node("use.mjs")).toMatch(/^failure ### ❌ The rollout of `shop\/cart` will stall/);
});
