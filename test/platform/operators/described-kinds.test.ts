import { expect, it } from "vitest";
import { deployment, judge, object } from "../../scenario.js";

const resources = { requests: { cpu: "1", memory: "1Gi" } };
const totals = async (head, policy) => {
  const { pods, requests } = (await judge({ head, policy })).environments[0].namespaces[0].head;
  return { pods, ...requests };
};

it("names an unknown kind that holds resources, until the policy describes it", async () => {
  const head = [object("cache.example.com/v1", "Cache", "main", { size: 3, server: { resources } })];
  expect(await judge({ head })).toMatchObject({ conclusion: "neutral", unmeasured: [{ file: "app.yaml" }] });
  const kinds = { "cache.example.com/Cache": [{ replicas: "size", containers: { server: "server.resources" } }] };
  expect(await totals(head, { kinds })).toEqual({ pods: 3, cpu: "3", memory: "3Gi" });
});

it("adds the sidecars that the policy says a mesh injects", async () => {
  const sidecars = [
    { name: "proxy", requests: { cpu: "100m" }, namespaceLabels: { mesh: "on" }, unless: { app: "plain" } },
  ];
  const namespace = { apiVersion: "v1", kind: "Namespace", metadata: { name: "shop", labels: { mesh: "on" } } };
  const apps = [deployment("cart", resources), deployment("plain", resources)];
  expect((await totals([namespace, ...apps], { sidecars })).cpu).toBe("2100m");
  expect((await totals(apps, { sidecars })).cpu).toBe("2");
});
