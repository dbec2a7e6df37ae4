import { expect, it } from "vitest";
import { deployment, quota } from "../../scenario.js";
import { adding, app, injected, reasons, verdict } from "../objects.js";

const web = (values = {}) =>
  app({
    annotations: Object.fromEntries(
      Object.entries({ enabled: "true", ...values }).map(([key, value]) => [`dapr.io/${key}`, value]),
    ),
  });
const SIZED = {
  "sidecar-cpu-request": "100m",
  "sidecar-cpu-limit": "300m",
  "sidecar-memory-request": "250Mi",
  "sidecar-memory-limit": "1000Mi",
};
const injector = (native) =>
  deployment("dapr-sidecar-injector", {
    metadata: { namespace: "dapr-system" },
    container: { env: [{ name: "NATIVE_SIDECAR_ENABLED", value: native }] },
  });

it("adds `daprd` with the amounts of the annotations, and no others", async () => {
  expect(await injected([web({ enabled: "yes" })])).toEqual({ daprd: { role: "app", requests: {}, limits: {} } });
  expect(await injected([web({ enabled: "false" })])).toEqual({});
  expect((await injected([web(SIZED)])).daprd).toMatchObject({
    requests: { cpu: "100m", memory: "250Mi" },
    limits: { cpu: "300m", memory: "1000Mi" },
  });
});

it("is a native sidecar where the injector says so, unless the pod does not", async () => {
  expect((await injected([injector("true"), web()])).daprd.role).toBe("sidecar");
  expect((await injected([injector("true"), web({ "enable-native-sidecar": "false" })])).daprd.role).toBe("app");
});

it("blocks on stated amounts, and on missing ones where the injector is in the repository", async () => {
  const there = [quota({ "requests.memory": "300Mi" })];
  expect(verdict(await adding(there, [web(SIZED)]))).toEqual(["error quota-exceeded"]);
  expect(verdict(await adding(there, [web()]))).toEqual(["warning quota-requires-resources"]);
  expect(verdict(await adding([...there, injector("false")], [web()]))).toEqual(["error quota-requires-resources"]);
});

it("drops all four amounts when one is no quantity, and says so", async () => {
  const report = await adding([], [web({ ...SIZED, "sidecar-cpu-limit": "fast" })]);
  expect(report.workload("web").podRequests).toEqual({ cpu: "100m", memory: "100Mi" });
  expect(reasons(report)).toEqual([expect.stringContaining("`dapr.io/sidecar-cpu-limit`")]);
});
