import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { lacks } from "../../installed.js";
import { judge } from "../../scenario.js";

// Changes one request, limit or replica count in a fixture. It finds them by a pattern of its own, so that a blind spot
// of the edit reader is not one of the test too. `SIZES_SEED` draws others, and `SIZES_PER_FIXTURE=1000` tries all.

const CASES = fileURLToPath(new URL("../../scenarios/cases", import.meta.url));
const SEED = Number(process.env.SIZES_SEED ?? 11);
const PER_FIXTURE = Number(process.env.SIZES_PER_FIXTURE ?? 2);
const POLICY = ".github/capacity.yml";

const KEY = /[\w.]*(?:cpu|memory|replicas|replica_?count|instances)(?:_?(?:requests?|limits?))?/i.source;
const SIZE = new RegExp(
  `(?<![\\w-])${KEY}["']?(?: ?[:=] *|\\s+value: *)["']?(\\d+)(?=(?:m|[KMG]i?)?(?![\\w.%]))`,
  "gi",
);
/** What sizes nothing on Kubernetes, and what describes the cluster instead of deploying to it. */
const NOT_DEPLOYED = /\.md$|compose\.yaml$|(^|\/)(fixtures|\.github)\/|(^|\/)(nodes|snapshot)\.(json|yaml)$/;

function filesIn(root) {
  const entries = readdirSync(root, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name)).sort();
  return Object.fromEntries(paths.map((path) => [relative(root, path), readFileSync(path)]));
}

function sizesIn(files) {
  return Object.entries(files)
    .filter(([file]) => !NOT_DEPLOYED.test(file))
    .flatMap(([file, bytes]) =>
      [...String(bytes).matchAll(SIZE)].map(({ 0: text, 1: digits, index }) => ({
        file,
        digits,
        end: index + text.length,
      })),
    );
}

const fixtures = readdirSync(CASES)
  .flatMap((family) => readdirSync(join(CASES, family)).map((name) => `${family}/${name}`))
  .map((name) => ({ name, files: filesIn(join(CASES, name, "head")) }))
  .filter(({ files }) => sizesIn(files).length > 0);

function whatIsSaid(report, file) {
  const environments = report.environments;
  return {
    figure: environments.some(({ namespaces }) => namespaces.some(({ changed }) => changed)),
    finding: report.fresh.length > 0,
    edit: report.sizingEdits.some((edit) => edit.file === file),
    ignored: report.changedFiles.some((each) => each.file === file && each.status === "ignored"),
  };
}

describe.skipIf(lacks("helm", "kubectl", "jsonnet"))("a change to any size gets a figure, a finding or a row", () => {
  it("is tried on every family of fixtures", () => {
    expect(new Set(fixtures.map(({ name }) => name.split("/")[0]))).toEqual(new Set(readdirSync(CASES)));
  });

  it.each(fixtures)("$name", async ({ files }) => {
    const sizes = sizesIn(files);
    const count = Math.min(PER_FIXTURE, sizes.length);
    const draw = fc.tuple(
      fc.shuffledSubarray(sizes, { minLength: count, maxLength: count }),
      fc.integer({ min: 1, max: 9 }),
    );
    const [[chosen, more]] = fc.sample(draw, { seed: SEED, numRuns: 1 });
    for (const { file, digits, end } of chosen) {
      const text = String(files[file]);
      const edited = `${text.slice(0, end - digits.length)}${Number(digits) + more}`;
      const report = await judge({
        base: files,
        head: { ...files, [file]: edited + text.slice(end) },
        policy: files[POLICY]?.toString(),
        env: { PATH: process.env.PATH },
        remote: { offline: true },
      });
      const lines = edited.split("\n");
      const where = `${file}:${lines.length} ${lines.at(-1).trim()}`;
      expect.soft(Object.values(whatIsSaid(report, file)), where).toContain(true);
      expect.soft(report.changedFiles, where).toEqual([{ file, status: expect.not.stringMatching("unrelated") }]);
    }
  });
});
