import { expect, it } from "vitest";
import { judge } from "../../scenario.js";
import { edit, reasonsOf } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// What a known kind states and its reader does not count.

const withJobs = (cpu, more = {}) =>
  edit(EXAMPLES.PostgresCluster, { "backups.pgbackrest.jobs.resources": size(cpu, "1Gi"), ...more });

it.each(Object.keys(EXAMPLES))("names no resources that a %s has counted", async (kind) => {
  expect((await reasonsOf(EXAMPLES[kind])).filter((reason) => reason.includes(" states "))).toEqual([]);
});

it("names an edit to resources that no reader looks at", async () => {
  expect(await judge({ base: [withJobs("1")], head: [withJobs("2")] })).toMatchObject({
    conclusion: "neutral",
    unmeasured: [{ reason: expect.stringContaining("`backups.pgbackrest.jobs.resources`") }],
  });
});

it("does not hold them against another edit", async () => {
  const report = await judge({ base: [withJobs("1")], head: [withJobs("1", { "instances.0.replicas": 3 })] });
  expect(report.conclusion).toBe("success");
});

it("passes over a section that is switched off", async () => {
  const reasons = (enabled) =>
    reasonsOf(edit(EXAMPLES.Kibana, { newerFeature: { enabled, resources: size("1", "1Gi") } }));
  expect([(await reasons(true)).length, (await reasons(false)).length]).toEqual([1, 0]);
});

it("names resources under a misspelt key", async () => {
  const cluster = edit(EXAMPLES.RabbitmqCluster, { resouces: size("4", "8Gi") });
  expect(await reasonsOf(cluster)).toEqual([expect.stringContaining("`resouces`")]);
});
