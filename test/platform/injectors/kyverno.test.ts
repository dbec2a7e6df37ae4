import { describe, expect, it } from "vitest";
import { applyFix, deployment, judge, limitRange, nodes, object, quota } from "../../scenario.js";
import { adding, app, clusterWide, namespace, reasons, snapshotWithQuota, verdict } from "../objects.js";

const of = (kind, more = {}) => ({ any: [{ resources: { kinds: [kind], ...more } }] });
const policy = (rule, metadata = {}) =>
  clusterWide(
    "kyverno.io/v1",
    "ClusterPolicy",
    "house-rules",
    { rules: [{ name: "rule", match: of("Pod"), ...rule }] },
    metadata,
  );
const IF_ABSENT = { requests: { "+(cpu)": "100m", "+(memory)": "100Mi" } };
const patch = (resources = IF_ABSENT, name = "*") => ({
  patchStrategicMerge: { spec: { containers: [{ "(name)": name, resources }] } },
});
const bare = (more = {}) => deployment("web", { replicas: 2, ...more });
const tracked = quota({ "requests.cpu": "1", "requests.memory": "1Gi" });
const requestsOf = async (...head) => (await judge({ head })).workload("web").podRequests;

describe("default resources", () => {
  const onCreation = {
    any: [{ key: "{{request.operation || 'BACKGROUND'}}", operator: "AnyIn", value: ["CREATE", "UPDATE"] }],
  };
  const loop = {
    foreach: [{ list: "request.object.spec.[initContainers, containers][]", ...patch(IF_ABSENT, "{{element.name}}") }],
  };

  it.each([
    ["a patch", { mutate: patch() }],
    ["a loop", { mutate: loop, preconditions: onCreation }],
  ])("complete a pod, by %s, and keep what it states", async (_, rule) => {
    const report = await adding([tracked, policy(rule)], [bare({ requests: { cpu: "300m" } })]);
    expect([report.fresh, report.workload("web").podRequests]).toEqual([[], { cpu: "300m", memory: "100Mi" }]);
  });

  it("count toward the quota, and an edit to them is blamed", async () => {
    const side = (cpu) => [
      quota({ "requests.cpu": "1" }),
      policy({ mutate: patch({ requests: { "+(cpu)": cpu } }) }),
      bare(),
    ];
    const report = await judge({ base: side("100m"), head: side("600m") });
    expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "+(cpu): 600m"]);
  });

  it("are missed when the policy goes", async () => {
    const report = await judge({ base: [tracked, policy({ mutate: patch() }), bare()], head: [tracked, bare()] });
    expect(verdict(report)).toEqual(["error quota-requires-resources"]);
  });

  it("overwrite without the anchor", async () => {
    expect((await requestsOf(policy({ mutate: patch({ requests: { cpu: "20m" } }) }), app())).cpu).toBe("20m");
  });

  it.each([
    ["another namespace", { match: of("Pod", { namespaces: ["team-*"] }) }],
    ["an excluded namespace", { exclude: { any: [{ resources: { namespaces: ["sh?p"] } }] } }],
    ["other labels", { match: of("Pod", { selector: { matchLabels: { app: "db" } } }) }],
    ["other namespace labels", { match: of("Pod", { namespaceSelector: { matchLabels: { tier: "gold" } } }) }],
    ["another container", { mutate: patch(IF_ABSENT, "db") }],
  ])("do not reach a pod when they are for %s", async (_, rule) => {
    const report = await adding([namespace(), tracked, policy({ mutate: patch(), ...rule })], [bare()]);
    expect(verdict(report)).toEqual(["error quota-requires-resources"]);
  });

  it("of a Policy stay in its namespace", async () => {
    const local = (home) =>
      object("kyverno.io/v1", "Policy", "own", policy({ mutate: patch() }).spec, { namespace: home });
    expect([await requestsOf(local("shop"), bare()), await requestsOf(local("bank"), bare())]).toEqual([
      { cpu: "100m", memory: "100Mi" },
      {},
    ]);
  });

  it("come before a LimitRange's defaults in a template, and after them in a pod", async () => {
    const range = limitRange({ type: "Container", defaultRequest: { cpu: "700m" } });
    const podsOnly = { annotations: { "pod-policies.kyverno.io/autogen-controllers": "none" } };
    expect((await requestsOf(range, policy({ mutate: patch() }), bare())).cpu).toBe("100m");
    expect((await requestsOf(range, policy({ mutate: patch() }, podsOnly), bare())).cpu).toBe("700m");
  });
});

describe("a rule that is not evaluated", () => {
  it.each([
    ["a JSON patch", { mutate: { patchesJson6902: "- {op: add, path: /spec/containers/0/resources, value: {}}" } }],
    ["a variable", { mutate: patch({ requests: { cpu: "{{ sizes.data.cpu }}" } }) }],
    [
      "a precondition",
      {
        mutate: patch(),
        preconditions: { all: [{ key: "{{ request.object.kind }}", operator: "Equals", value: "Pod" }] },
      },
    ],
    [
      "labels of a namespace that is not known",
      { mutate: patch(), match: of("Pod", { namespaceSelector: { matchLabels: { a: "b" } } }) },
    ],
  ])("makes a warning of a refusal, and is named: %s", async (_, rule) => {
    const report = await adding([tracked, policy(rule)], [bare()]);
    expect(verdict(report)).toEqual(["warning quota-requires-resources"]);
    expect(report.finding("quota-requires-resources").message).toContain("ClusterPolicy `house-rules`");
  });

  it.each([
    ["validates", { validate: { pattern: { spec: { containers: [{ resources: { requests: { cpu: "?*" } } }] } } } }],
    ["adds a label", { mutate: { patchStrategicMerge: { metadata: { labels: { team: "a" } } } } }],
  ])("changes nothing if it only %s", async (_, rule) => {
    expect(verdict(await adding([tracked, policy(rule)], [bare()]))).toEqual(["error quota-requires-resources"]);
  });

  it("may give a pod the toleration that it lacks, but no more room", async () => {
    const tolerating = policy({ mutate: { patchStrategicMerge: { spec: { tolerations: [{ operator: "Exists" }] } } } });
    const tainted = nodes(2, {}, { spec: { taints: [{ key: "spot", effect: "NoSchedule" }] } });
    expect(verdict(await adding([], [app()], { nodes: tainted }))).toEqual(["error unschedulable"]);
    expect(verdict(await adding([tolerating], [app()], { nodes: tainted }))).toEqual(["warning unschedulable"]);
    expect(verdict(await adding([tolerating], [app({ cpu: "9" })], { nodes: nodes(2) }))).toEqual([
      "error unschedulable",
    ]);
  });
});

describe("a generated object", () => {
  const generating = (kind, spec, more = {}) =>
    policy({
      match: of("Namespace"),
      generate: {
        apiVersion: "v1",
        kind,
        name: "standard",
        namespace: "{{request.object.metadata.name}}",
        synchronize: true,
        data: spec && { spec },
        ...more,
      },
    });
  const capped = (cpu, more) => generating("ResourceQuota", { hard: { "requests.cpu": cpu } }, more);

  it("is certain in a namespace that the change creates, and its fix edits the policy", async () => {
    const [base, head] = [[capped("1")], [capped("1"), namespace(), app({ cpu: "2" })]];
    const report = await judge({ base, head });
    expect([report.errors, report.quota("requests.cpu", "standard").hard]).toEqual([["quota-exceeded"], "1"]);
    expect((await judge({ base, head: applyFix(head, report.finding("quota-exceeded").fix) })).errors).toEqual([]);
  });

  it("is assumed in an older namespace, unless the rule reaches those", async () => {
    expect(verdict(await adding([capped("1"), namespace()], [app({ cpu: "2" })]))).toEqual(["warning quota-exceeded"]);
    const everywhere = capped("1", { generateExisting: true });
    expect(verdict(await adding([everywhere, namespace()], [app({ cpu: "2" })]))).toEqual(["error quota-exceeded"]);
  });

  it("replaces the copy in a snapshot only if it is synchronized", async () => {
    const live = snapshotWithQuota("standard", { "requests.cpu": "1" });
    const beside = async (synchronize) =>
      verdict(await adding([capped("4", { synchronize }), namespace()], [app({ cpu: "2" })], live));
    expect([await beside(true), await beside(false)]).toEqual([[], ["error quota-exceeded"]]);
  });

  it("is judged when it is lowered", async () => {
    const side = (cpu) => [capped(cpu, { generateExisting: true }), namespace(), app({ cpu: "2" })];
    const report = await judge({ base: side("4"), head: side("1") });
    expect([report.errors, report.lineOf("quota-exceeded")]).toEqual([["quota-exceeded"], "requests.cpu: '1'"]);
  });

  it("completes pods if it is a LimitRange, and may if it cannot be read", async () => {
    const range = generating("LimitRange", {
      limits: [{ type: "Container", defaultRequest: { cpu: "50m", memory: "50Mi" } }],
    });
    expect(verdict(await adding([range, namespace(), tracked], [bare()]))).toEqual([]);
    const cloned = generating("LimitRange", undefined, { clone: { namespace: "default", name: "standard" } });
    const inCel = clusterWide("policies.kyverno.io/v1alpha1", "GeneratingPolicy", "bounds", {
      generate: [{ expression: 'generator.Apply(object.metadata.name, [{"kind": dyn("LimitRange")}])' }],
    });
    for (const each of [cloned, inCel]) {
      const report = await adding([each, namespace(), tracked], [bare()]);
      expect(verdict(report)).toEqual(["warning quota-requires-resources"]);
      expect(reasons(report)).toEqual([expect.stringContaining(`\`${each.metadata.name}\``)]);
    }
  });
});
