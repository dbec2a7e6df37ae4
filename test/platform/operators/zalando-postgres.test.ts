import { expect, it } from "vitest";
import { counted, edit, limitsOf, scheduledOn } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/reference/operator_parameters.md` and the chart's values of zalando/postgres-operator.

const { postgresql } = EXAMPLES;

it("fills in each value that Postgres and a sidecar leave out, and runs two poolers", async () => {
  expect(await counted(postgresql)).toEqual({
    main: "2 × 200m, 1124Mi",
    "main/pooler": "2 × 500m, 100Mi",
    storage: "10Gi",
  });
});

it("raises a limit to its request, and to the least that Postgres may have", async () => {
  const resources = { requests: { memory: "1Gi" }, limits: { cpu: "100m", memory: "512Mi" } };
  expect(await limitsOf(edit(postgresql, { resources, sidecars: undefined }))).toEqual({ cpu: "250m", memory: "1Gi" });
});

it("holds the poolers to the cluster's node affinity", async () => {
  const nodeSelectorTerms = [
    { matchExpressions: [{ key: "kubernetes.io/hostname", operator: "In", values: ["gone"] }] },
  ];
  const pinned = edit(postgresql, {
    nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } },
  });
  expect(await scheduledOn(2, pinned, "main/pooler")).toBe(0);
});
