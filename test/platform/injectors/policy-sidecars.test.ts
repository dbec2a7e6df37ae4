import { expect, it } from "vitest";
import { app, injected } from "../objects.js";

const SIZE = { requests: { cpu: "300m", memory: "30Mi" } };

it.each([
  ["linkerd-proxy", { "linkerd.io/inject": "enabled" }, "config.linkerd.io/proxy-cpu-request"],
  ["vault-agent", { "vault.hashicorp.com/agent-inject": "true" }, "vault.hashicorp.com/agent-requests-cpu"],
  ["daprd", { "dapr.io/enabled": "true" }, "dapr.io/sidecar-cpu-request"],
  ["secrets", { "vault.hashicorp.com/agent-inject": "true" }, "vault.hashicorp.com/agent-requests-cpu"],
])(
  "an entry `%s` stands for its injector's container, and obeys the pod's annotation",
  async (name, podMetadata, key) => {
    const policy = { sidecars: [{ name, ...SIZE, podMetadata }] };
    expect(await injected([app({ annotations: { ...podMetadata, [key]: "5m" } })], { policy })).toEqual({
      [name]: { role: "app", requests: { cpu: "5m", memory: "30Mi" }, limits: {} },
    });
  },
);

it("adds an entry that no injector answers for, to the pods that it chooses", async () => {
  const policy = { sidecars: [{ name: "logs", ...SIZE, namespaces: ["sh*"], unless: { logs: "off" } }] };
  const namesIn = async (web) => Object.keys(await injected([web], { policy }));
  expect(await namesIn(app())).toEqual(["logs"]);
  expect([await namesIn(app({ labels: { logs: "off" } })), await namesIn(app({ home: "lab" }))]).toEqual([[], []]);
});
