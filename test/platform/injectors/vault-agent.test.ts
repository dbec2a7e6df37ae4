import { expect, it } from "vitest";
import { deployment, judge, quota } from "../../scenario.js";
import { adding, app, injected, verdict } from "../objects.js";

const prefixed = (values) =>
  Object.fromEntries(
    Object.entries({ inject: "true", ...values }).map(([key, value]) => [`vault.hashicorp.com/agent-${key}`, value]),
  );
const web = (values = {}, more = {}) => app({ annotations: prefixed(values), ...more });
const DEFAULTS = { requests: { cpu: "250m", memory: "64Mi" }, limits: { cpu: "500m", memory: "128Mi" } };
const injector = (cpu) =>
  deployment("vault-agent-injector", {
    metadata: { namespace: "vault" },
    container: { args: ["agent-inject"], env: [{ name: "AGENT_INJECT_CPU_REQUEST", value: cpu }] },
  });

it("adds the agent at its default size, to pods that ask", async () => {
  expect(await injected([web()])).toEqual({ "vault-agent": { role: "app", ...DEFAULTS } });
  expect(await injected([web({ inject: "false" })])).toEqual({});
  expect(await injected([web({ "inject-status": "injected" })])).toEqual({});
});

it("replaces one default for each annotation, and removes it for an empty one", async () => {
  const { requests, limits } = (await injected([web({ "requests-cpu": "10m", "limits-cpu": "" })]))["vault-agent"];
  expect([requests, limits]).toEqual([{ cpu: "10m", memory: "64Mi" }, { memory: "128Mi" }]);
});

it("counts only the init container of a pod that is populated once", async () => {
  const { podRequests } = (await judge({ head: [web({ "pre-populate-only": "true" })] })).workload("web");
  expect(podRequests).toEqual({ cpu: "250m", memory: "100Mi" });
});

it.each([
  ["a default", [], {}, "warning"],
  ["a default beside another annotation", [], { "limits-mem": "1Gi" }, "warning"],
  ["an annotation", [], { "requests-cpu": "250m" }, "error"],
  ["the injector's variable", [injector("300m")], {}, "error"],
  [
    "an annotation that a patch may undo",
    [],
    { "requests-cpu": "250m", "json-patch": '[{"op":"remove","path":"/resources"}]' },
    "warning",
  ],
])("rates an excess that rests on %s", async (_, there, values, severity) => {
  const report = await adding([quota({ "requests.cpu": "300m" }), ...there], [web(values)]);
  expect(verdict(report)).toEqual([`${severity} quota-exceeded`]);
});

it("finds a limit below the request, for certain where both are stated", async () => {
  expect(verdict(await adding([], [web({ "limits-cpu": "100m" })]))).toEqual(["warning invalid-resources"]);
  const both = web({ "limits-cpu": "100m", "requests-cpu": "200m" });
  expect(verdict(await adding([], [both]))).toEqual(["error invalid-resources"]);
});

it("blames the annotation that turns it on", async () => {
  const side = (inject) => [quota({ "requests.cpu": "300m" }), web({ inject })];
  const report = await judge({ base: side("false"), head: side("true") });
  expect(report.lineOf("quota-exceeded")).toBe("vault.hashicorp.com/agent-inject: 'true'");
});

it("names an unquoted `true`, which the API server refuses", async () => {
  const { message, remedy } = (await adding([], [web({ inject: true })])).finding("invalid-resources");
  expect([message, remedy]).toEqual([
    "`vault.hashicorp.com/agent-inject` must be text, and is `true`.",
    "Put it in quotes.",
  ]);
});
