import { dump } from "js-yaml";
import { expect, it } from "vitest";
import { quota } from "../../scenario.js";
import { adding, app, configMap, injected, namespace, reasons, verdict } from "../objects.js";

const ON = { "linkerd.io/inject": "enabled" };
const meshed = namespace("shop", undefined, ON);
const settings = (proxy) => configMap("linkerd-config", "linkerd", { values: dump({ proxy }) });
const proxy = async (...head) => (await injected(head))["linkerd-proxy"];

it.each([
  ["enabled", undefined, true],
  ["enabled", "disabled", false],
  ["disabled", "enabled", true],
  [undefined, "ingress", true],
  [undefined, undefined, false],
  ["enabled", "true", false],
])("with %s on the namespace and %s on the pod, injects: %s", async (ofNamespace, ofPod, gets) => {
  const head = [
    namespace("shop", undefined, { "linkerd.io/inject": ofNamespace }),
    app({ annotations: { "linkerd.io/inject": ofPod } }),
  ];
  expect((await proxy(...head)) !== undefined).toBe(gets);
});

it("leaves out the host's network, a namespace that turns webhooks off, and a pod of another mesh", async () => {
  expect(await proxy(meshed, app({ pod: { hostNetwork: true } }))).toBeUndefined();
  expect(
    await proxy(namespace("shop", { "config.linkerd.io/admission-webhooks": "disabled" }, ON), app()),
  ).toBeUndefined();
  expect(await proxy(namespace("shop", { "istio-injection": "enabled" }, ON), app())).toBeUndefined();
});

it("lays the pod's annotations over the namespace's, and those over the mesh's settings", async () => {
  const resources = { cpu: { request: "100m", limit: "" }, memory: { request: "20Mi", limit: "250Mi" } };
  const wide = {
    ...ON,
    "config.linkerd.io/proxy-cpu-request": "200m",
    "config.linkerd.io/proxy-memory-request": "30Mi",
  };
  const web = app({ annotations: { "config.linkerd.io/proxy-cpu-request": "300m" } });
  expect(await proxy(settings({ resources, nativeSidecar: false }), namespace("shop", undefined, wide), web)).toEqual({
    role: "app",
    requests: { cpu: "300m", memory: "30Mi" },
    limits: { memory: "250Mi" },
  });
});

it("is a native sidecar unless an annotation says otherwise", async () => {
  const annotations = { "config.alpha.linkerd.io/proxy-enable-native-sidecar": "false" };
  expect([(await proxy(meshed, app())).role, (await proxy(meshed, app({ annotations }))).role]).toEqual([
    "sidecar",
    "app",
  ]);
});

it("blocks a proxy that lacks what a quota tracks only where the settings show that", async () => {
  const there = [meshed, quota({ "limits.memory": "8Gi" })];
  const partly = app({ annotations: { "config.linkerd.io/proxy-cpu-request": "10m" } });
  expect(verdict(await adding(there, [app()]))).toEqual(["warning quota-requires-resources"]);
  expect(verdict(await adding(there, [partly]))).toEqual(["warning quota-requires-resources"]);
  expect(verdict(await adding([...there, settings({})], [app()]))).toEqual(["error quota-requires-resources"]);
});

it("blocks on an amount that an annotation states", async () => {
  const web = app({ annotations: { "config.linkerd.io/proxy-cpu-request": "1" } });
  expect((await adding([meshed, quota({ "requests.cpu": "1" })], [web])).errors).toEqual(["quota-exceeded"]);
});

it("names an annotation that Linkerd would ignore", async () => {
  const report = await adding([meshed], [app({ annotations: { "config.linkerd.io/proxy-memory-limit": "lots" } })]);
  expect([report.conclusion, reasons(report)]).toEqual(["neutral", [expect.stringContaining("proxy-memory-limit")]]);
});
