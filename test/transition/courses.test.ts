import fc from "fast-check";
import { expect, it } from "vitest";
import { judge } from "../scenario.js";
import { someCourseCompletes } from "./courses.js";
import { scenarioOf, WORLDS } from "./worlds.js";

const RULES = ["rollout-blocked", "unschedulable", "quota-exceeded"];

it.each(Object.entries(WORLDS))(
  "with %s, blocks no change that can complete, and misses none that cannot",
  async (_name, worlds) => {
    const seen = new Set();
    for (const world of fc.sample(worlds, { seed: 1, numRuns: 100, unbiased: true })) {
      const completes = someCourseCompletes(world);
      if (completes === undefined) continue;
      const { errors, fresh } = await judge(scenarioOf(world));
      const isFlagged = fresh.some(({ rule }) => RULES.includes(rule));
      if (completes) expect(errors, JSON.stringify(world)).toEqual([]);
      else expect(isFlagged, JSON.stringify(world)).toBe(true);
      seen.add(completes);
    }
    expect(seen.size).toBe(2);
  },
);

const skewed = (skew, byRevision = false) => ({ over: "node", skew, byRevision });

it.each([
  ["old pods even out a spread", [2500, 900], { replicas: 1, unavailable: 1, spread: skewed(1) }, [2, 1200], true],
  ["they are not counted", [2500, 900], { replicas: 1, unavailable: 1, spread: skewed(1, true) }, [2, 1200], false],
  [
    "old pods stop in one batch",
    [2500, 3300, 2500],
    { replicas: 4, unavailable: 0, spread: skewed(2) },
    [3, 1800],
    true,
  ],
])("is an error only if no course completes, where %s", async (_name, sizes, spec, [replicas, cpu], completes) => {
  const base = { ...spec, surge: 1, cpu: 800, image: 1 };
  const world = {
    nodes: sizes.map((size) => ({ cpu: size })),
    workloads: [{ kind: "Deployment", base, head: { ...base, replicas, cpu, image: 2 } }],
  };
  const { errors, fresh } = await judge(scenarioOf(world));
  expect(someCourseCompletes(world)).toBe(completes);
  expect(errors.length === 0).toBe(completes);
  expect(fresh.some(({ rule }) => RULES.includes(rule))).toBe(true);
});
