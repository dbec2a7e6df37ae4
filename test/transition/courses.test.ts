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
    for (const world of fc.sample(worlds, { seed: 1, numRuns: 150, unbiased: true })) {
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
