import type { Field } from "../../kubernetes/field.js";
import type { GroupKind } from "../../kubernetes/kind.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import { matches, type Selector } from "../../kubernetes/selector.js";
import { labelsIn, labelsOf, NAMESPACE_NAME, readSelector } from "../settings/selectors.js";
import { type SettingsKind, selectiveKind, settingsKind, weaklyCached } from "../settings/settings-kind.js";
import { matchesWildcard } from "../settings/wildcard.js";
import type { MutationContext, PodMutator } from "./pod-mutator.js";
import { type Effects, effectsMentionedIn, unknownEffects } from "./unknown-effects.js";

interface Mutator extends Scope, Effects {
  /** A webhook's name. */
  readonly webhook?: string;
}

/** The pods that something may change. */
interface Scope {
  /** Lower-case plurals such as `pods`, or `*`. */
  readonly resources: readonly string[];
  readonly namespaceSelector?: Selector;
  readonly objectSelector?: Selector;
  readonly namespaces?: readonly string[];
  readonly excludedNamespaces?: readonly string[];
}

/**
 * These leave resources and placement alone, or only carry out objects that are read here. The AWS Load Balancer
 * Controller's adds a readiness gate.
 */
const KNOWN_WEBHOOKS = /^mpod\.elbv2\.k8s\.aws$|^mutation\.gatekeeper\.sh$/;
/** Kubebuilder gives any project's webhooks names such as `mpod.kb.io`, so these go by their configuration's name. */
const KNOWN_CONFIGURATIONS = /kueue|opentelemetry-operator/;
const OVERRIDE_LABEL = "clusterresourceoverrides.admission.autoscaling.openshift.io/enabled";
const CLUSTER_WIDE = { clusterWide: true, reach: "cluster" } as const;

/** For the objects whose `fields` mention resources or placement. */
function policyKind(
  type: GroupKind,
  fields: string[],
  read: (spec: Field) => Scope,
  searchText?: string,
): SettingsKind<Mutator[]> {
  const effectsOf = ({ body }: Manifest): Effects =>
    effectsMentionedIn(fields.map((field) => valueAt(body, ["spec", field])));
  const bears = (manifest: Manifest): boolean => Object.values(effectsOf(manifest)).includes(true);
  return selectiveKind({ ...CLUSTER_WIDE, type, searchText }, bears, (root, { manifest }) => [
    { ...read(root.at("spec")), ...effectsOf(manifest) },
  ]);
}

const KINDS: readonly SettingsKind<Mutator[]>[] = [
  settingsKind({ ...CLUSTER_WIDE, type: "admissionregistration.k8s.io/MutatingWebhookConfiguration" }, (root) =>
    root
      .at("webhooks")
      .items()
      .map((webhook) => ({
        ...readAdmissionScope(webhook, "rules"),
        webhook: webhook.at("name").string() ?? "",
        resizes: true,
        moves: true,
      })),
  ),
  policyKind("admissionregistration.k8s.io/MutatingAdmissionPolicy", ["mutations", "variables"], readConstraints),
  policyKind("policies.kyverno.io/MutatingPolicy", ["mutations", "variables"], readConstraints),
  ...(["Assign", "ModifySet"] as const).map((kind) =>
    policyKind(
      `mutations.gatekeeper.sh/${kind}`,
      ["location", "parameters"],
      readGatekeeperScope,
      "mutations.gatekeeper.sh/v",
    ),
  ),
  settingsKind({ ...CLUSTER_WIDE, type: "operator.autoscaling.openshift.io/ClusterResourceOverride" }, () => [
    {
      resources: ["pods"],
      namespaceSelector: [{ key: OVERRIDE_LABEL, operator: "In", values: ["true"] }],
      resizes: true,
      moves: false,
    },
  ]),
];

/** Names the policies and webhooks that may resize a pod in a way that is not worked out. */
export function otherMutators(known: readonly PodMutator[]): PodMutator {
  const isKnown = ({ webhook }: Mutator, { name }: Manifest): boolean =>
    webhook !== undefined &&
    (KNOWN_WEBHOOKS.test(webhook) ||
      (webhook.endsWith(".kb.io") && KNOWN_CONFIGURATIONS.test(name)) ||
      known.some(({ webhooks }) => webhooks?.test(webhook)));
  const unknownAmong = weaklyCached((objects: readonly Manifest[]) =>
    KINDS.flatMap((kind) => kind.in(objects)).flatMap(({ manifest, value }) =>
      value.filter((each) => !isKnown(each, manifest)).map((each) => ({ ...each, manifest })),
    ),
  );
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
        "The same of a MutatingAdmissionPolicy, Kyverno's MutatingPolicy and Gatekeeper's Assign and ModifySet, where they mention `resources`, `tolerations`, `nodeSelector` or `affinity`, and of OpenShift's ClusterResourceOverride.",
        "An error that such a change to those pods could avert becomes a warning that names the object.",
      ],
      omits: ["What they do to a pod, their `matchConditions`, and a policy's bindings."],
    },
    kinds: KINDS,
    mutate(template, context) {
      const effects = unknownEffects(
        unknownAmong(context.clusterObjects).filter((each) => mayReach(each, template, context)),
      );
      return effects && { template, ...effects };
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
  for (const mutation of spec.at("mutations").items())
    for (const form of ["applyConfiguration", "jsonPatch"]) mutation.at(form, "expression").string();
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
  spec.at("location").string();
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
