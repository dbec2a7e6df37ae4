import { expect, it } from "vitest";
import { autoscaler, deployment, judge, object, quota } from "../../scenario.js";
import { counted, edit } from "./counted.js";
import { EXAMPLES, size } from "./examples.js";

// Facts from `docs/gitbook/usage/how-it-works.md` of fluxcd/flagger.

const { Canary } = EXAMPLES;
const web = (more = {}) => deployment("web", { replicas: 4, ...size("500m", "1Gi"), ...more });

it("scales the target to zero, and runs its pods as the primary", async () => {
  expect(await counted(Canary, web())).toEqual({ web: "0 × 500m, 1Gi", "main/primary": "4 × 500m, 1Gi" });
});

it("needs room for the canary beside the primary", async () => {
  const side = (image) => [quota({ "requests.cpu": "3" }), Canary, web({ image })];
  const report = await judge({ base: side("web:1"), head: side("web:2") });
  expect([report.quota("requests.cpu"), report.errors]).toEqual([
    { hard: "3", used: "2", peak: "4" },
    ["rollout-blocked"],
  ]);
});

it("scales the primary within primaryScalerReplicas", async () => {
  const autoscalerRef = { kind: "HorizontalPodAutoscaler", name: "web", primaryScalerReplicas: { maxReplicas: 9 } };
  expect(await counted(edit(Canary, { autoscalerRef }), web(), autoscaler("web", 2, 5))).toMatchObject({
    "main/primary": "2-9 × 500m, 1Gi",
  });
});

it("is covered by a budget for the primary's label, and not by one for the target's", async () => {
  const rulesWith = async (app) => {
    const budget = object("policy/v1", "PodDisruptionBudget", "web", {
      minAvailable: 4,
      selector: { matchLabels: { app } },
    });
    return (await judge({ head: [Canary, web(), budget] })).findings.filter(({ message }) =>
      /evict|drain/.test(message),
    );
  };
  expect(await rulesWith("web-primary")).toHaveLength(1);
  expect(await rulesWith("web")).toEqual([]);
});

it("leaves the target alone where the policy says that a Canary has no pods", async () => {
  const report = await judge({ head: [Canary, web()], policy: { kinds: { "flagger.app/Canary": [] } } });
  expect(report.workload("web").replicas).toEqual({ min: 4, max: 4 });
});
