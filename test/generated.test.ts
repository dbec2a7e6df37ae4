import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { describe, expect, it, onTestFinished } from "vitest";
import { generatedFiles, policyReference } from "../scripts/generated-files.mjs";
import { loadPolicy } from "../src/policy/load.js";
import { readHostRules } from "../src/remote/host-rules.js";
import { folder } from "./cli/headroom.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const filesIn = (folder, pattern, recursive = true) =>
  readdirSync(join(ROOT, folder), { recursive })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

it.each(Object.entries(generatedFiles))("%s is what `npm run generate` writes", (path, content) => {
  expect(read(path)).toBe(content);
});

it("refuses to generate the policy reference when a key has no description", () => {
  const pools = { description: "Pools.", type: "array", items: { properties: { size: { type: "integer" } } } };
  expect(() => policyReference({ properties: { pools } })).toThrow("pools[].size has no description");
});

describe("the manual", () => {
  const docs = filesIn("docs", /\.md$/);
  const pages = [...filesIn(".", /\.md$/, false), ...docs, "examples/README.md", "test/conformance/README.md"];
  const htmlOf = (page) =>
    micromark(read(page), { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });

  /** GitHub lowercases a heading, drops its punctuation and turns each space into a hyphen. */
  const anchorsOf = (page) =>
    [...htmlOf(page).matchAll(/<h\d>(.*?)<\/h\d>/g)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/<[^>]*>|&\w+;|[^\p{L}\p{N} _-]/gu, "")
        .replaceAll(" ", "-"),
    );

  const linksOf = (page) =>
    [...htmlOf(page).matchAll(/ (?:href|src)="([^"]*)"/g)]
      .map(([, link]) => decodeURI(link))
      .filter((link) => !/^[a-z]+:/.test(link));

  function resolves(link, page) {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
  }

  it.each(pages)("%s links only to files and headings that exist", (page) => {
    expect(linksOf(page).filter((link) => !resolves(link, page))).toEqual([]);
  });

  it("has every page listed in the README", () => {
    expect(linksOf("README.md")).toEqual(expect.arrayContaining(docs));
  });

  it("has every page that the code mentions", () => {
    const files = ["src", "bench", "scripts", "deploy"].flatMap((folder) => filesIn(folder, /\.(ts|mjs|sh|ya?ml)$/));
    // A path that is a whole string names a file in a product's own repository.
    const mentions = files.flatMap((file) =>
      (read(file).match(/(?<![\w/"])docs\/[\w-]+\.md/g) ?? []).map((page) => ({ file, page })),
    );
    expect(mentions).not.toEqual([]);
    expect(mentions.filter(({ page }) => !docs.includes(page))).toEqual([]);
  });

  it("shows only valid policies and host rules", async () => {
    const secretsIn = (text) => Object.fromEntries((text.match(/(?<=Env: )\w+/g) ?? []).map((name) => [name, "x"]));
    const keys = Object.keys(JSON.parse(read("schema/capacity.schema.json")).properties);
    const examples = docs
      .flatMap((file) => [...read(file).matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => ({ file, text })))
      .filter(({ text }) => keys.includes(text.match(/^(\w+):/m)?.[1]));
    expect(examples).not.toEqual([]);
    for (const { file, text } of examples) {
      if (/^hosts:/m.test(text)) readHostRules(join(folder({ "hosts.yml": text }), "hosts.yml"), secretsIn(text));
      else await loadPolicy([{ file, bytes: Buffer.from(text) }]);
    }
  });
});

it("compiles the examples in CONTRIBUTING.md against the source", { timeout: 120_000 }, () => {
  const project = mkdtempSync(join(tmpdir(), "headroom-examples-"));
  onTestFinished(() => rmSync(project, { recursive: true }));
  for (const path of ["src", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, path), join(project, path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(project, "node_modules"));
  const examples = [...read("CONTRIBUTING.md").matchAll(/```ts\n\/\/ (src\/\S+)\n(.*?)```/gs)];
  expect(examples).not.toEqual([]);
  for (const [, path, source] of examples) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), source, { flag: "wx" });
  }
  const tsc = join(ROOT, "node_modules/.bin/tsc");
  const { status, stdout } = spawnSync(tsc, ["--noEmit"], { cwd: project, encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
