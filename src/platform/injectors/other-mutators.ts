import type { Field } from "../../kubernetes/field.js";
import type { GroupKind } from "../../kubernetes/kind.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import { matches, type Selector } from "../../kubernetes/selector.js";
import { code, listed } from "../../prose.js";
import { labelsIn, labelsOf, NAMESPACE_NAME, readSelector } from "../settings/selectors.js";
import { type SettingsKind, settingsKind } from "../settings/settings-kind.js";
import { matchesWildcard } from "../settings/wildcard.js";
import type { MutationContext, PodMutator } from "./pod-mutator.js";

/** The pods that something may resize. */
interface Scope {
  /** A webhook's name. */
  readonly webhook?: string;
  /** Lower-case plurals such as `pods`, or `*`. */
  readonly resources: readonly string[];
  readonly namespaceSelector?: Selector;
  readonly objectSelector?: Selector;
  readonly namespaces?: readonly string[];
  readonly excludedNamespaces?: readonly string[];
}

/** They hold a pod back, or add a readiness gate: Kueue's, and the AWS Load Balancer Controller's. */
const HARMLESS_WEBHOOKS = /^m(job|deployment|statefulset)\.kb\.io$|^mpod\.elbv2\.k8s\.aws$/;
const OVERRIDE_LABEL = "clusterresourceoverrides.admission.autoscaling.openshift.io/enabled";

/** Whether a patch, a path or an expression may set a container's resources. */
export function mentionsResources(value: unknown): boolean {
  return /\bresources\b/.test(JSON.stringify(value) ?? "");
}

function mutatorKind(type: GroupKind, read: (root: Field) => Scope[], searchText?: string): SettingsKind<Scope[]> {
  return settingsKind({ type, clusterWide: true, reach: "cluster", searchText }, read);
}

/** As `mutatorKind`, for the objects whose `fields` mention resources. */
function policyKind(
  type: GroupKind,
  fields: string[],
  read: (spec: Field) => Scope,
  searchText?: string,
): SettingsKind<Scope[]> {
  const only = ({ body }: Manifest): boolean =>
    fields.some((field) => mentionsResources(valueAt(body, ["spec", field])));
  return settingsKind({ type, clusterWide: true, reach: "cluster", only, searchText }, (root) => [
    read(root.at("spec")),
  ]);
}

const KINDS = [
  mutatorKind("admissionregistration.k8s.io/MutatingWebhookConfiguration", (root) =>
    root
      .at("webhooks")
      .items()
      .map((webhook) => ({ ...readAdmissionScope(webhook, "rules"), webhook: webhook.at("name").string() ?? "" })),
  ),
  policyKind("admissionregistration.k8s.io/MutatingAdmissionPolicy", ["mutations", "variables"], readConstraints),
  policyKind("policies.kyverno.io/MutatingPolicy", ["mutations", "variables"], readConstraints),
  policyKind(
    "mutations.gatekeeper.sh/Assign",
    ["location", "parameters"],
    readGatekeeperScope,
    "mutations.gatekeeper.sh/v",
  ),
  mutatorKind("operator.autoscaling.openshift.io/ClusterResourceOverride", () => [
    { resources: ["pods"], namespaceSelector: [{ key: OVERRIDE_LABEL, operator: "In", values: ["true"] }] },
  ]),
];

/** Names the policies and webhooks that may resize a pod in a way that is not worked out. */
export function otherMutators(known: readonly PodMutator[]): PodMutator {
  const isKnown = ({ webhook }: Scope): boolean =>
    webhook !== undefined && (HARMLESS_WEBHOOKS.test(webhook) || known.some(({ webhooks }) => webhooks?.test(webhook)));
  return {
    product: {
      name: "Other mutating policies and webhooks",
      source: {
        repository: "kubernetes/api",
        version: "10b39a3 (2026-07-24)",
        files: ["admissionregistration/v1/types.go"],
      },
      reads: [
        "Which pods a MutatingWebhookConfiguration is called for, by its rules and selectors. The webhooks of the products on this page are known, and are left out.",
        "The same of a MutatingAdmissionPolicy, Kyverno's MutatingPolicy and Gatekeeper's Assign, where they mention `resources`, and of OpenShift's ClusterResourceOverride.",
        "An error that a resizing of those pods could avert becomes a warning that names the object.",
      ],
      omits: ["What they do to a pod, their `matchConditions`, and a policy's bindings."],
    },
    kinds: KINDS,
    mutate(template, context) {
      const names = KINDS.flatMap((kind) => kind.in(context.clusterObjects))
        .filter(({ value }) => value.some((scope) => !isKnown(scope) && mayReach(scope, template, context)))
        .map(({ manifest }) => `${manifest.kind} ${code(manifest.name)}`);
      if (names.length === 0) return undefined;
      return {
        template,
        unknownEffect: `${listed(names)} may change the pods' resources first, which was not worked out.`,
      };
    },
  };
}

function mayReach(
  scope: Scope,
  template: PodTemplate,
  { namespace, namespaceObject, owner }: MutationContext,
): boolean {
  const { resources, namespaceSelector = [], objectSelector = [], namespaces = [], excludedNamespaces = [] } = scope;
  const isIn = (patterns: readonly string[]): boolean =>
    patterns.some((each) => matchesWildcard(each, namespace.name ?? ""));
  if (namespace.name !== null && (isIn(excludedNamespaces) || (namespaces.length > 0 && !isIn(namespaces))))
    return false;
  // Where the Namespace object is not known, its name is the only label that is.
  const decidable = namespaceSelector.filter(
    ({ key }) => namespaceObject || (key === NAMESPACE_NAME && namespace.name !== null),
  );
  if (!matches(decidable, labelsOf(namespace))) return false;
  const covers = (resource: string): boolean => resources.includes("*") || resources.includes(resource);
  if (covers("pods") && matches(objectSelector, template.labels)) return true;
  return covers(`${owner.kind.toLowerCase()}s`) && matches(objectSelector, labelsIn(owner));
}

function readConstraints(spec: Field): Scope {
  return readAdmissionScope(spec.at("matchConstraints"), "resourceRules");
}

function readAdmissionScope(field: Field, rulesKey: string): Scope {
  const resources = field
    .at(rulesKey)
    .items()
    .flatMap((rule) => {
      const names = rule
        .at("resources")
        .strings()
        .map((name) => (name === "*/*" ? "*" : name));
      const operations = rule.at("operations").strings();
      const isCreation = operations.includes("CREATE") || operations.includes("*");
      const groups = rule.at("apiGroups").strings();
      // A product's webhook for all of its own kinds does not see pods.
      const isGeneral = groups.some((group) => ["", "*", "apps", "batch"].includes(group));
      return names.filter((name) => (name === "*" ? isGeneral : isCreation || name !== "pods"));
    });
  return {
    resources,
    namespaceSelector: readSelector(field.at("namespaceSelector")),
    objectSelector: readSelector(field.at("objectSelector")),
  };
}

function readGatekeeperScope(spec: Field): Scope {
  const match = spec.at("match");
  return {
    resources: spec
      .at("applyTo")
      .items()
      .flatMap((item) => item.at("kinds").strings())
      .map((kind) => `${kind.toLowerCase()}s`),
    namespaceSelector: readSelector(match.at("namespaceSelector")),
    objectSelector: readSelector(match.at("labelSelector")),
    namespaces: match.at("namespaces").strings(),
    excludedNamespaces: match.at("excludedNamespaces").strings(),
  };
}
