import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, it, vi } from "vitest";
import { ParseCache } from "../../../src/files/reader.js";
import { describeRendering, report } from "../../renderers/scenario.js";
import { changes, LAYOUTS } from "./repositories.js";

const loading = vi.hoisted(() => ({ isWhole: false, objects: 0 }));
vi.mock("../../../src/analysis/targets.js", async (original) => {
  const actual = await original();
  const loadRequest = async (request) => {
    const loaded = await actual.loadRequest(request, loading.isWhole);
    loading.objects = loaded.targets.flatMap(({ change }) => change.head.manifests).length;
    return loaded;
  };
  return { ...actual, loadRequest };
});

const cacheDirectory = mkdtempSync(join(tmpdir(), "headroom-narrowing-"));
afterAll(() => rmSync(cacheDirectory, { recursive: true }));

const parseCache = new ParseCache();

async function reportOn(scenario, isWhole) {
  loading.isWhole = isWhole;
  // The narrow checks also stand for the pushes to one running App.
  return {
    report: await report({ ...scenario, cacheDirectory, parseCache: isWhole ? undefined : parseCache }),
    objects: loading.objects,
  };
}

const { NARROWING_SEED = 15, NARROWING_RUNS = 25 } = process.env;

describeRendering("rendering only what a change needs", () => {
  it.each(Object.keys(LAYOUTS))(
    "gives the report of rendering everything: %s",
    { timeout: 1_800_000 },
    async (name) => {
      let [narrower, withFindings] = [0, 0];
      const property = fc.asyncProperty(changes, async ({ base, head }) => {
        const scenario = { base: LAYOUTS[name](base), head: LAYOUTS[name](head) };
        const [narrow, whole] = [await reportOn(scenario, false), await reportOn(scenario, true)];
        expect(narrow.report).toEqual(whole.report);
        if (narrow.objects > 0 && narrow.objects < whole.objects) narrower++;
        if (whole.report.findings.some(({ status }) => status === "new")) withFindings++;
      });
      await fc.assert(property, { seed: Number(NARROWING_SEED), numRuns: Number(NARROWING_RUNS), endOnFailure: true });
      expect(narrower).toBeGreaterThan(0);
      expect(withFindings).toBeGreaterThan(0);
    },
  );
});
