import { describe, expect, it } from "vitest";
import { deployment, limitRange, object, quota } from "../../scenario.js";
import { adding, app, clusterWide, namespace, verdict } from "../objects.js";

const PODS = { apiGroups: [""], apiVersions: ["v1"], operations: ["CREATE"], resources: ["pods"] };
const ADMISSION = "admissionregistration.k8s.io/v1";
const webhook = (more = {}, name = "sizer") => ({
  ...clusterWide(ADMISSION, "MutatingWebhookConfiguration", name),
  webhooks: [{ name: "sizer.example.com", rules: [PODS], ...more }],
});
const constrained = (expression) => ({
  matchConstraints: { resourceRules: [PODS] },
  mutations: [{ patchType: "ApplyConfiguration", applyConfiguration: { expression } }],
});
const assign = (location, match = {}) =>
  clusterWide("mutations.gatekeeper.sh/v1", "Assign", "sizer", { applyTo: [{ kinds: ["Pod"] }], match, location });
const override = clusterWide("operator.autoscaling.openshift.io/v1", "ClusterResourceOverride", "sizer", {});
const OPTED_IN = { "clusterresourceoverrides.admission.autoscaling.openshift.io/enabled": "true" };
const refused = (mutator, labels = {}) =>
  adding([namespace("shop", labels), quota({ "requests.cpu": "1" }), mutator], [deployment("web")]);

it.each([
  ["a webhook for pods", webhook()],
  ["a webhook for Deployments", webhook({ rules: [{ ...PODS, apiGroups: ["apps"], resources: ["deployments"] }] })],
  ["a webhook with Kubebuilder's name", webhook({ name: "mpod.kb.io" })],
  [
    "an admission policy",
    clusterWide(ADMISSION, "MutatingAdmissionPolicy", "sizer", constrained("Object{resources: 1}")),
  ],
  [
    "Kyverno's MutatingPolicy",
    clusterWide("policies.kyverno.io/v1", "MutatingPolicy", "sizer", constrained("c.resources")),
  ],
  ["Gatekeeper's Assign", assign("spec.containers[name:*].resources.requests.cpu")],
  ["OpenShift's override", override],
])("%s makes a warning of a refusal, which names it", async (_, mutator) => {
  const report = await refused(mutator, OPTED_IN);
  expect(verdict(report)).toEqual(["warning quota-requires-resources"]);
  expect(report.finding("quota-requires-resources").message).toContain(`${mutator.kind} \`sizer\``);
});

it.each([
  ["for other kinds", webhook({ rules: [{ ...PODS, apiGroups: ["cert-manager.io"], resources: ["*"] }] })],
  ["for a pod's deletion", webhook({ rules: [{ ...PODS, operations: ["DELETE"] }] })],
  ["for other namespaces", webhook({ namespaceSelector: { matchLabels: { sized: "yes" } } })],
  ["for other pods", webhook({ objectSelector: { matchLabels: { sized: "yes" } } })],
  ["that is Istio's", webhook({ name: "namespace.sidecar-injector.istio.io" })],
  ["that is Kueue's", webhook({ name: "mpod.kb.io" }, "kueue-mutating-webhook-configuration")],
  ["that sets a label", clusterWide(ADMISSION, "MutatingAdmissionPolicy", "sizer", constrained("Object{labels: 1}"))],
  ["that excludes the namespace", assign("spec.containers[name:*].resources", { excludedNamespaces: ["sh*"] })],
  ["that the namespace has not opted into", override],
])("a mutator %s leaves it an error", async (_, mutator) => {
  expect(verdict(await refused(mutator))).toEqual(["error quota-requires-resources"]);
});

it("doubts what a resizing could avert, and nothing else", async () => {
  const beside = async (there, web) => verdict(await adding([webhook(), there], [web]));
  expect(await beside(quota({ "requests.cpu": "1" }), app({ cpu: "2" }))).toEqual(["warning quota-exceeded"]);
  expect(await beside(limitRange({ type: "Container", min: { cpu: "1" } }), app())).toEqual(["warning limit-range"]);
  expect(await beside(quota({ pods: "1" }), app({ replicas: 2 }))).toEqual(["error quota-exceeded"]);
  expect(await beside(namespace(), app({ requests: { cpu: "1" } }))).toEqual(["error invalid-resources"]);
});

describe("a VerticalPodAutoscaler", () => {
  const beside = async (spec) => {
    const targetRef = { apiVersion: "apps/v1", kind: "Deployment", name: "web" };
    const autoscaler = object("autoscaling.k8s.io/v1", "VerticalPodAutoscaler", "web", { targetRef, ...spec });
    return verdict(await adding([quota({ "requests.cpu": "1" }), autoscaler], [app({ cpu: "2" })]));
  };
  const bounded = (policy) => ({ resourcePolicy: { containerPolicies: [{ containerName: "*", ...policy }] } });

  it.each([
    [{}, "warning"],
    [{ updatePolicy: { updateMode: "Initial" } }, "warning"],
    [{ updatePolicy: { updateMode: "Off" } }, "error"],
    [bounded({ mode: "Off" }), "error"],
    [bounded({ controlledResources: ["memory"] }), "error"],
    [bounded({ minAllowed: { cpu: "1500m" } }), "error"],
    [{ targetRef: { kind: "Deployment", name: "other" } }, "error"],
  ])("with %j makes an excess a %s", async (spec, severity) => {
    expect(await beside(spec)).toEqual([`${severity} quota-exceeded`]);
  });
});
