import { expect, it } from "vitest";
import { counted, edit, reasonsOf } from "./counted.js";
import { container, EXAMPLES, template } from "./examples.js";

// Facts from `charts/gha-runner-scale-set/values.yaml` of actions/actions-runner-controller.

const { AutoscalingRunnerSet: set } = EXAMPLES;

it("keeps minRunners idle, and can grow to maxRunners", async () => {
  expect(await counted(set)).toEqual({ main: "2-10 × 1, 2Gi" });
  expect(await counted(edit(set, { minRunners: undefined, maxRunners: undefined }))).toEqual({ main: "0-1 × 1, 2Gi" });
});

it("adds Docker in Docker, which runs as a native sidecar", async () => {
  const dind = { ...container("dind", "500m", "1Gi"), restartPolicy: "Always" };
  expect(await counted(edit(set, { "template.spec.initContainers": [dind] }))).toEqual({ main: "2-10 × 1500m, 3Gi" });
});

it("names the listener, which runs elsewhere", async () => {
  expect(await reasonsOf(edit(set, { listenerTemplate: template("listener", "1", "1Gi") }))).toEqual([
    expect.stringContaining("a listener"),
  ]);
});
