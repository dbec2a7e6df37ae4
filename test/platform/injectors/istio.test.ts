import { describe, expect, it } from "vitest";
import { judge, limitRange, object, quota } from "../../scenario.js";
import { adding, app, clusterWide, configMap, injected, namespace, reasons, verdict } from "../objects.js";

const meshed = namespace("shop", { "istio-injection": "enabled" });
const DEFAULTS = { requests: { cpu: "100m", memory: "128Mi" }, limits: { cpu: "2", memory: "1Gi" } };
const operator = (spec) =>
  object("install.istio.io/v1alpha1", "IstioOperator", "mesh", spec, { namespace: "istio-system" });
const sized = (resources) => ({ global: { proxy: { resources } } });
const proxy = async (...head) => (await injected(head))["istio-proxy"];
const migration = { initContainers: [{ name: "migrate", image: "m", resources: { requests: { cpu: "1" } } }] };

describe("who gets the proxy", () => {
  it.each([
    [{ "istio-injection": "enabled" }, {}, true],
    [{ "istio.io/rev": "canary" }, {}, true],
    [{}, { "sidecar.istio.io/inject": "true" }, true],
    [{}, { "istio.io/rev": "canary" }, true],
    [{}, {}, false],
    [{ "istio-injection": "enabled" }, { "sidecar.istio.io/inject": "false" }, false],
    [{ "istio-injection": "disabled" }, { "sidecar.istio.io/inject": "true" }, false],
    [{ "istio-injection": "disabled", "istio.io/rev": "canary" }, {}, false],
    [{ "istio.io/dataplane-mode": "ambient" }, {}, false],
  ])("in a namespace with %j, a pod with %j: %s", async (ofNamespace, labels, gets) => {
    expect((await proxy(namespace("shop", ofNamespace), app({ labels }))) !== undefined).toBe(gets);
  });

  it("lets the annotation opt out, and not in", async () => {
    expect(await proxy(meshed, app({ annotations: { "sidecar.istio.io/inject": "false" } }))).toBeUndefined();
    expect(await proxy(namespace(), app({ annotations: { "sidecar.istio.io/inject": "true" } }))).toBeUndefined();
  });

  it("leaves out the host's network, kube-system and gateways", async () => {
    const system = [namespace("kube-system", { "istio-injection": "enabled" }), app({ home: "kube-system" })];
    expect(await proxy(...system)).toBeUndefined();
    expect(await proxy(meshed, app({ pod: { hostNetwork: true } }))).toBeUndefined();
    expect(await proxy(meshed, app({ annotations: { "inject.istio.io/templates": "gateway" } }))).toBeUndefined();
  });

  it("follows the mesh's policy and selectors", async () => {
    const never = operator({
      values: { sidecarInjectorWebhook: { neverInjectSelector: [{ matchLabels: { app: "web" } }] } },
    });
    const off = operator({ values: { global: { proxy: { autoInject: "disabled" } } } });
    const everywhere = operator({ values: { sidecarInjectorWebhook: { enableNamespacesByDefault: true } } });
    expect(await proxy(meshed, never, app())).toBeUndefined();
    expect(await proxy(meshed, off, app())).toBeUndefined();
    expect(await proxy(meshed, off, app({ labels: { "sidecar.istio.io/inject": "true" } }))).toBeDefined();
    expect(await proxy(namespace(), everywhere, app())).toBeDefined();
  });
});

describe("its size", () => {
  it("is the chart's default, and the demo profile's", async () => {
    expect(await proxy(meshed, app())).toEqual({ role: "sidecar", ...DEFAULTS });
    expect((await proxy(meshed, operator({ profile: "demo" }), app())).requests).toEqual({
      cpu: "10m",
      memory: "40Mi",
    });
  });

  it("is replaced whole by any annotation, so that a request alone leaves no limit", async () => {
    const annotations = { "sidecar.istio.io/proxyCPU": "250m" };
    expect(await proxy(meshed, app({ annotations }))).toEqual({
      role: "sidecar",
      requests: { cpu: "250m" },
      limits: {},
    });
    const report = await adding([meshed, quota({ "limits.cpu": "8" })], [app({ annotations })]);
    expect(verdict(report)).toEqual(["error quota-requires-resources"]);
    expect(report.finding("quota-requires-resources").message).toContain("`istio-proxy`");
  });

  it("merges an IstioOperator's values as Helm does", async () => {
    const values = sized({ requests: { cpu: "20m" }, limits: { cpu: null } });
    expect(await proxy(meshed, operator({ values }), app())).toMatchObject({
      requests: { cpu: "20m", memory: "128Mi" },
      limits: expect.not.objectContaining({ cpu: "2" }),
    });
  });

  it("comes from the revision that serves the namespace, and not from an installation of gateways", async () => {
    const values = (cpu) => sized({ requests: { cpu } });
    const meshes = [
      { ...operator({ components: { pilot: { enabled: false } }, values: values("1m") }), metadata: { name: "edge" } },
      operator({ values: values("30m") }),
      clusterWide("sailoperator.io/v1", "Istio", "next", { values: values("40m") }),
      configMap("istio-sidecar-injector-canary", "istio-system", { values: JSON.stringify(values("50m")) }),
    ];
    const cpuWith = async (labels) => (await proxy(namespace("shop", labels), ...meshes, app())).requests.cpu;
    expect(await cpuWith({ "istio-injection": "enabled", "istio.io/rev": "next" })).toBe("30m");
    expect(await cpuWith({ "istio.io/rev": "next" })).toBe("40m");
    expect(await cpuWith({ "istio.io/rev": "canary" })).toBe("50m");
  });

  it("takes the pod's own container of that name over the defaults", async () => {
    const web = app();
    web.spec.template.spec.containers.push({
      name: "istio-proxy",
      image: "auto",
      resources: { requests: { cpu: "1" } },
    });
    expect(await proxy(meshed, web)).toMatchObject({ ...DEFAULTS, requests: { cpu: "1", memory: "128Mi" } });
  });

  it.each([
    ["by default", {}, undefined, "1100m"],
    ["by annotation", {}, { "sidecar.istio.io/nativeSidecar": "false" }, "1"],
    ["by the values", { values: { pilot: { env: { ENABLE_NATIVE_SIDECARS: false } } } }, undefined, "1"],
    ["by a compatibility version", { values: { compatibilityVersion: "1.26" } }, undefined, "1"],
  ])("adds to an init container only as a native sidecar: %s", async (_, spec, annotations, cpu) => {
    const report = await judge({ head: [meshed, operator(spec), app({ pod: migration, annotations })] });
    expect(report.workload("web").podRequests.cpu).toBe(cpu);
  });
});

describe("what blocks", () => {
  const tight = quota({ "requests.cpu": "500m" });

  it("is never a default, which is named", async () => {
    for (const mesh of [[], [operator({})], [operator({ values: sized({ limits: { cpu: "1" } }) })]]) {
      const report = await adding([meshed, tight, ...mesh], [app({ replicas: 3 })]);
      expect(verdict(report)).toEqual(["warning quota-exceeded"]);
      expect(report.finding("quota-exceeded").message).toContain("assumed to have its defaults: `requests.cpu: 100m`");
    }
  });

  it("is what fails without the proxy too, or with a size that is stated", async () => {
    const stated = operator({ values: sized({ requests: { cpu: "100m" } }) });
    const annotations = { "sidecar.istio.io/proxyCPU": "100m" };
    expect((await adding([meshed, tight], [app({ replicas: 6 })])).errors).toEqual(["quota-exceeded"]);
    expect((await adding([meshed, tight, stated], [app({ replicas: 3 })])).errors).toEqual(["quota-exceeded"]);
    expect((await adding([meshed, tight], [app({ replicas: 3, annotations })])).errors).toEqual(["quota-exceeded"]);
  });

  it.each([
    [{ max: { cpu: "1" } }, []],
    [{ min: { memory: "200Mi" } }, [operator({ values: sized({ requests: { cpu: "10m" } }) })]],
    [{ maxLimitRequestRatio: { cpu: "2" } }, [operator({ values: sized({ requests: { memory: "1Mi" } }) })]],
  ])("is not a LimitRange's %j against a default", async (bounds, mesh) => {
    const size = { cpu: "100m", memory: "256Mi" };
    const range = limitRange({ type: "Container", ...bounds });
    const report = await adding([meshed, range, ...mesh], [app({ requests: size, limits: size })]);
    expect(verdict(report)).toEqual(["warning limit-range"]);
  });

  it("is a larger proxy in the mesh's settings, at that line", async () => {
    const side = (cpu) => [meshed, tight, operator({ values: sized({ requests: { cpu } }) }), app({ replicas: 2 })];
    const report = await judge({ base: side("50m"), head: side("200m") });
    expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "cpu: 200m"]);
  });

  it("is the label that brings a namespace into the mesh, at that line", async () => {
    const rest = [tight, operator({ values: sized(DEFAULTS) }), app({ replicas: 3 })];
    const report = await judge({
      base: [namespace("shop", { team: "a" }), ...rest],
      head: [namespace("shop", { team: "a", "istio-injection": "enabled" }), ...rest],
    });
    expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "istio-injection: enabled"]);
  });

  it.each([
    [{ "sidecar.istio.io/proxyMemory": "1GB" }, "sidecar.istio.io/proxyMemory: 1GB"],
    [{ "sidecar.istio.io/proxyCPU": 1 }, "sidecar.istio.io/proxyCPU: 1"],
  ])("is the annotation %j, which is refused", async (annotations, line) => {
    const report = await adding([meshed], [app({ annotations })]);
    expect([report.errors, report.lineOf("invalid-resources")]).toEqual([["invalid-resources"], line]);
  });
});

it("names settings that cannot be read, and falls back on the defaults", async () => {
  const broken = configMap("istio-sidecar-injector", "istio-system", { values: "{" });
  const report = await adding([meshed], [broken, app()]);
  expect(reasons(report)).toContainEqual(expect.stringContaining("`values` is not valid JSON"));
  expect([report.conclusion, report.workload("web").podRequests.cpu]).toEqual(["neutral", "200m"]);
});

describe("beside the policy's sidecars", () => {
  const size = { requests: { cpu: "300m" }, limits: { cpu: "1" } };
  const policy = { sidecars: [{ name: "istio-proxy", ...size, namespaceLabels: { "istio-injection": "enabled" } }] };

  it("is added once, at the policy's size, which is certain", async () => {
    expect(await injected([meshed, app()], { policy })).toEqual({ "istio-proxy": { role: "app", ...size } });
    const report = await adding([meshed, quota({ "requests.cpu": "300m" })], [app()], { policy });
    expect(report.errors).toEqual(["quota-exceeded"]);
  });

  it("still obeys the pod's annotations", async () => {
    const small = app({ annotations: { "sidecar.istio.io/proxyCPU": "5m" } });
    expect((await injected([meshed, small], { policy }))["istio-proxy"].requests).toEqual({ cpu: "5m" });
    expect(await injected([meshed, app({ labels: { "sidecar.istio.io/inject": "false" } })], { policy })).toEqual({});
  });
});
