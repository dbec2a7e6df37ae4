import { code } from "../prose.js";
import { suggest } from "../suggest.js";
import { Field } from "./field.js";
import type { FieldPath, Manifest } from "./manifest.js";
import { identify } from "./objects.js";
import type { PodTemplate } from "./pod-template.js";
import { formatQuantity, ONE, roundUp } from "./quantity.js";
import type { Refusal } from "./refusal.js";
import { isExtended, type ResourceList } from "./resources.js";
import { holds, readExpressions, type Selector } from "./selector.js";

export interface Quota {
  readonly manifest: Manifest;
  /** The same on both sides of a change. An object that sets several quotas gives each its own. */
  readonly id: string;
  readonly name: string;
  /** The namespaces whose objects it adds up. */
  readonly namespaces: readonly (string | null)[];
  readonly hard: ResourceList;
  readonly hardPath: FieldPath;
  /** `scopes` and `scopeSelector` together, with the scope's name as the key. */
  readonly scopes: Selector;
  /** With any of these, the quota itself is not admitted. */
  readonly refusals: readonly Refusal[];
  /** Undefined where the API server enforces it, as it does a ResourceQuota. */
  readonly enforcement?: Enforcement;
}

/** A controller may lag behind the namespaces' use. A queue or a node pool refuses nothing: pods wait. */
export type Enforcement =
  | { readonly by: "controller" }
  | {
      readonly by: "queue" | "node-pool";
      /** It counts these pods, and nothing else. */
      counts(manifest: Manifest, pod: PodTemplate): boolean;
      /** A sentence that says why it takes nothing from a namespace. */
      closedTo?(namespace: string | null): string | undefined;
    };

export function makesPodsWait({ enforcement }: Quota): boolean {
  return enforcement !== undefined && enforcement.by !== "controller";
}

/** The scopes that an object falls under, each with its class name where it has one. */
export type ScopeFacts = Readonly<Record<string, boolean | { readonly className: string | undefined }>>;

/** The keys for which every container must state a value. Upstream calls this its `validationSet`. */
export const DEMANDING_KEYS = ["cpu", "memory", "requests.cpu", "requests.memory", "limits.cpu", "limits.memory"];

const COUNT_KEYS = [
  "pods",
  "services",
  "services.nodeports",
  "services.loadbalancers",
  "replicationcontrollers",
  "resourcequotas",
  "secrets",
  "configmaps",
  "persistentvolumeclaims",
];
const STANDARD_KEYS = [
  ...DEMANDING_KEYS,
  ...COUNT_KEYS,
  "requests.storage",
  "ephemeral-storage",
  "requests.ephemeral-storage",
  "limits.ephemeral-storage",
];
const POD_KEYS = ["pods", ...DEMANDING_KEYS];
const KEYS_BY_SCOPE: ReadonlyMap<string, readonly string[]> = new Map([
  ["Terminating", POD_KEYS],
  ["NotTerminating", POD_KEYS],
  ["BestEffort", ["pods"]],
  ["NotBestEffort", POD_KEYS],
  ["PriorityClass", POD_KEYS],
  ["CrossNamespacePodAffinity", POD_KEYS],
  ["VolumeAttributesClass", ["persistentvolumeclaims", "requests.storage"]],
]);

/** Reads a ResourceQuotaSpec as a quota of the object's own namespace. */
export function readQuota(manifest: Manifest, specOf = (root: Field): Field => root.at("spec")): Quota {
  const root = Field.root(manifest.body);
  const spec = specOf(root);
  spec.watchFor(["hard", "scopes", "scopeSelector"]);
  const hard = spec.at("hard").resources();
  const scopes = [
    ...spec
      .at("scopes")
      .texts()
      .map((key) => ({ key, operator: "Exists", values: [] })),
    ...readExpressions(spec.at("scopeSelector", "matchExpressions"), "scopeName"),
  ];
  validateHard(hard, spec.at("hard"));
  validateScopes(scopes, hard, spec);
  return {
    manifest,
    id: identify(manifest),
    name: manifest.name,
    namespaces: [manifest.namespace],
    hard,
    hardPath: spec.at("hard").path,
    scopes,
    refusals: root.refusals,
  };
}

/** Mirrors `podMatchesScopeFunc` and its twin for claims. A scope never matches an object of another kind. */
export function covers({ scopes }: Pick<Quota, "scopes">, facts: ScopeFacts): boolean {
  return scopes.every((scope) => {
    const fact = facts[scope.key];
    return typeof fact === "object" ? holds(scope, fact.className) : fact === true;
  });
}

function isStandard(key: string): boolean {
  return STANDARD_KEYS.includes(key) || /^(requests\.)?hugepages-/.test(key);
}

/** Mirrors `ValidateResourceQuotaSpec`. */
function validateHard(hard: ResourceList, field: Field): void {
  for (const [key, amount] of hard) {
    const whole = COUNT_KEYS.includes(key) || isExtended(key);
    if (!isStandard(key) && !key.includes("/")) {
      const meant = suggest(key, STANDARD_KEYS);
      field.at(key).refuse({
        cause: "resources",
        message: `${code(key)} is not something that a quota can track.`,
        remedy: meant ? `Rename it to ${code(meant)}.` : "To count objects, write `count/<resource>.<group>`.",
      });
    } else if (amount < 0n || (whole && amount % ONE !== 0n)) {
      const value = formatQuantity(roundUp(amount < 0n ? -amount : amount, whole ? ONE : 1n), key);
      field.at(key).refuse({
        cause: "resources",
        message: `${code(key)} is ${formatQuantity(amount, key)}, and must be ${whole ? "a whole number of " : ""}0 or more.`,
        remedy: `Write ${code(value)}.`,
        correction: { path: field.at(key).path, value },
      });
    }
  }
}

/** Mirrors `validateResourceQuotaScopes` and `validateScopeSelector`. */
function validateScopes(scopes: Selector, hard: ResourceList, spec: Field): void {
  const listed = spec.at("scopes").texts();
  for (const { key: scope } of scopes) {
    const field = spec.at(listed.includes(scope) ? "scopes" : "scopeSelector");
    const allowed = KEYS_BY_SCOPE.get(scope);
    if (!allowed) {
      const meant = suggest(scope, KEYS_BY_SCOPE.keys());
      const remedy = meant ? `Write ${code(meant)}.` : "Remove it.";
      field.refuse({ cause: "resources", message: `There is no scope ${code(scope)}.`, remedy });
    } else if (listed.includes(scope) && listed.includes(`Not${scope}`)) {
      const message = `The scopes ${code(scope)} and ${code(`Not${scope}`)} conflict.`;
      field.refuse({ cause: "resources", message, remedy: "Keep one of them." });
    }
    for (const key of hard.keys()) {
      if (!allowed || !isStandard(key) || allowed.includes(key)) continue;
      const message = `A quota with the scope ${code(scope)} cannot track ${code(key)}.`;
      spec.at("hard", key).refuse({ cause: "resources", message, remedy: "Move it to a quota without that scope." });
    }
  }
}
