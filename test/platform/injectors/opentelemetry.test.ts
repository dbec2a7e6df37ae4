import { describe, expect, it } from "vitest";
import { judge, object, quota } from "../../scenario.js";
import { adding, app, injected, namespace, reasons, verdict } from "../objects.js";

describe("the collector", () => {
  const collector = (name, cpu, home = "shop") =>
    object(
      "opentelemetry.io/v1beta1",
      "OpenTelemetryCollector",
      name,
      { mode: "sidecar", resources: { requests: { cpu } } },
      { namespace: home },
    );
  const asking = (value) => ({ "sidecar.opentelemetry.io/inject": value });
  const cpuOf = async (...head) => (await injected(head))["otc-container"]?.requests.cpu;

  it("is the namespace's only one, or the one that is named", async () => {
    const [one, two, far] = [collector("one", "10m"), collector("two", "20m"), collector("far", "30m", "tracing")];
    expect(await cpuOf(one, far, app({ annotations: asking("true") }))).toBe("10m");
    expect(await cpuOf(one, two, app({ annotations: asking("true") }))).toBeUndefined();
    expect(await cpuOf(one, two, app({ annotations: asking("two") }))).toBe("20m");
    expect(await cpuOf(one, far, app({ annotations: asking("tracing/far") }))).toBe("30m");
  });

  it("follows the namespace's annotation unless the pod has its own word", async () => {
    const there = [collector("one", "10m"), collector("two", "20m"), namespace("shop", undefined, asking("two"))];
    expect(await cpuOf(...there, app())).toBe("20m");
    expect(await cpuOf(...there, app({ annotations: asking("true") }))).toBe("20m");
    expect(await cpuOf(...there, app({ annotations: asking("one") }))).toBe("10m");
    expect(await cpuOf(...there, app({ annotations: asking("false") }))).toBeUndefined();
  });

  it("is unmeasured where the repository does not hold it", async () => {
    const report = await adding([], [app({ annotations: asking("elsewhere") })]);
    expect([report.conclusion, reasons(report)]).toEqual([
      "neutral",
      [expect.stringContaining("`elsewhere` is not counted")],
    ]);
  });

  it("blocks when it grows past the quota of another namespace", async () => {
    const side = (cpu) => [
      quota({ "requests.cpu": "1" }),
      collector("far", cpu, "tracing"),
      app({ replicas: 3, annotations: asking("tracing/far") }),
    ];
    const report = await judge({ base: side("50m"), head: side("400m") });
    expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "cpu: 400m"]);
  });
});

describe("auto-instrumentation", () => {
  const web = (language) => app({ annotations: { [`instrumentation.opentelemetry.io/inject-${language}`]: "true" } });
  const instrumentation = (spec) => object("opentelemetry.io/v1alpha1", "Instrumentation", "traces", spec);

  it.each([
    ["java", "init", "64Mi"],
    ["nodejs", "init", "128Mi"],
    ["python", "init", "64Mi"],
    ["dotnet", "init", "128Mi"],
    ["go", "app", "64Mi"],
  ])("adds %s's container, as %s", async (language, role, memory) => {
    expect(Object.values(await injected([web(language)]))).toEqual([
      { role, requests: { cpu: "50m", memory }, limits: { cpu: "500m", memory: "256Mi" } },
    ]);
  });

  it("blocks on the Instrumentation's amounts, and warns on the operator's defaults", async () => {
    const tight = quota({ "limits.cpu": "400m" });
    const stated = instrumentation({ python: { resourceRequirements: { limits: { cpu: "1" } } } });
    expect(verdict(await adding([tight], [web("python")]))).toEqual(["warning quota-exceeded"]);
    expect(verdict(await adding([tight, instrumentation({})], [web("python")]))).toEqual(["warning quota-exceeded"]);
    expect(verdict(await adding([tight, stated], [web("python")]))).toEqual(["error quota-exceeded"]);
  });
});
