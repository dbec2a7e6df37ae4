import fc from "fast-check";
import { expect, it } from "vitest";
import { deployment, judge, nodes } from "../scenario.js";

const size = (most) => fc.record({ cpu: fc.integer({ min: 1, max: most }), memory: fc.integer({ min: 1, max: most }) });
const cluster = fc.array(size(9), { minLength: 1, maxLength: 4 });
const apps = fc.array(fc.record({ size: size(4), replicas: fc.integer({ min: 1, max: 3 }), apart: fc.boolean() }), {
  minLength: 1,
  maxLength: 3,
});

function packs([pod, ...rest], free) {
  if (!pod) return true;
  return free.some((node, index) => {
    if (node.cpu < pod.size.cpu || node.memory < pod.size.memory || (pod.apart && node.pods.includes(pod)))
      return false;
    return packs(
      rest,
      free.with(index, {
        cpu: node.cpu - pod.size.cpu,
        memory: node.memory - pod.size.memory,
        pods: [...node.pods, pod],
      }),
    );
  });
}

it("reports an error exactly when no packing of a small cluster exists", async () => {
  const outcomes = new Set();
  const amounts = ({ cpu, memory }) => ({ cpu, memory: `${memory}Gi` });
  const property = fc.asyncProperty(cluster, apps, async (sizes, wanted) => {
    const head = wanted.map((app, index) =>
      deployment(`app-${index}`, {
        replicas: app.replicas,
        requests: amounts(app.size),
        container: { ports: app.apart ? [{ hostPort: 80 + index }] : [] },
      }),
    );
    const report = await judge({
      head,
      nodes: sizes.flatMap((each, index) => nodes(1, amounts(each), { prefix: `n${index}` })),
    });
    const fits = packs(
      wanted.flatMap((app) => Array(app.replicas).fill(app)),
      sizes.map((each) => ({ ...each, pods: [] })),
    );
    expect(report.errors.includes("unschedulable")).toBe(!fits);
    outcomes.add(fits);
  });
  await fc.assert(property, { seed: 5, numRuns: 600 });
  expect(outcomes.size).toBe(2);
});
