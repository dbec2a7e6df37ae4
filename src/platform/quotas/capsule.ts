import type { Field } from "../../kubernetes/field.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { type Quota, readQuota } from "../../kubernetes/quota.js";
import { matches, type Selector } from "../../kubernetes/selector.js";
import type { NamespaceContext, ObjectGenerator } from "../generators/object-generator.js";
import type { PodMutator } from "../injectors/pod-mutator.js";
import { unknownEffects } from "../injectors/unknown-effects.js";
import { derivedFrom } from "../settings/derived.js";
import { labelsIn, labelsOf, namespaceObjects, readSelector, selectedAmong } from "../settings/selectors.js";
import { settingsKind } from "../settings/settings-kind.js";
import type { QuotaKind } from "./quota-kind.js";
import { checkQuotaSpec, checkRangeSpec } from "./quota-spec.js";

const TENANT_LABELS = ["capsule.clastix.io/tenant", "projectcapsule.dev/tenant"];
const SHARED = { clusterWide: true, reach: "shared", searchText: "capsule.clastix.io/v" } as const;

const quotaItems = (root: Field): Field[] => root.at("spec", "resourceQuotas", "items").items();
const ruleItems = (root: Field): Field[] => root.at("spec", "rules").items();
/** The name of each copy in the tenant's namespaces. */
const nameOf = (tenant: Manifest, index: number): string => `capsule-${tenant.name}-${index}`;

const tenants = settingsKind({ ...SHARED, type: "capsule.clastix.io/Tenant" }, (root) => {
  const [quotas, ranges] = [quotaItems(root), root.at("spec", "limitRanges", "items").items()];
  quotas.forEach(checkQuotaSpec);
  ranges.forEach(checkRangeSpec);
  const rules = ruleItems(root).map((rule) => {
    const items = rule.at("quota").items();
    items.forEach(checkQuotaSpec);
    return {
      selector: readSelector(rule.at("namespaceSelector")) ?? [],
      quotaNames: items.map((item) => item.at("name").string() ?? ""),
      resizes: rule.at("enforce", "workloads", "resources").keys().length > 0,
    };
  });
  const scope = root.at("spec", "resourceQuotas", "scope").oneOf(["Tenant", "Namespace"]) ?? "Tenant";
  return { scope, quotas, ranges, rules };
});

export const capsuleTenant: QuotaKind = {
  ...tenants,
  product: {
    name: "Capsule",
    source: {
      repository: "projectcapsule/capsule",
      version: "v0.14.0",
      files: [
        "internal/controllers/tenant/resourcequotas.go",
        "pkg/api/resource_quota.go",
        "pkg/tenant/rule_quota.go",
        "api/v1beta2/tenant_types.go",
        "api/v1beta2/globalresourcequota_types.go",
      ],
    },
    reads: [
      "A Tenant's `resourceQuotas`: over all its namespaces, or with `scope: Namespace` for each alone. Its `limitRanges`.",
      "The `quota` of each of its `rules`, over the namespaces that the rule selects, and a GlobalResourceQuota.",
      "Its namespaces, by the label `capsule.clastix.io/tenant` or an owner reference.",
      "Capsule sums `resourceQuotas` after the fact. An excess that several namespaces reach only together, in one change, is a warning.",
    ],
    omits: [
      "What a rule does to workloads' `resources`. It turns a refusal into a warning that names the Tenant.",
      "Resource pools and their claims, custom quotas, replicated resources, and the tenant's `nodeSelector`.",
    ],
  },
  read(manifest, namespaces, objects = []) {
    const { scope, quotas, rules } = tenants.check(manifest).value;
    const members = namespaces.filter(({ name }) => isOf(manifest, namespaceObjects(objects).get(name)));
    const quotaAt = (specOf: (root: Field) => Field | undefined, name: string, selector: Selector): Quota => {
      const quota = readQuota(manifest, (root) => specOf(root) ?? root);
      return { ...quota, id: `${quota.id}/${name}`, name, namespaces: selectedAmong(members, selector, objects) };
    };
    return [
      ...(scope === "Tenant" ? quotas : []).map(
        (_item, index): Quota => ({
          ...quotaAt((root) => quotaItems(root)[index], nameOf(manifest, index), []),
          enforcement: { by: "controller" },
        }),
      ),
      // `RuleGlobalResourceQuota`
      ...rules.flatMap(({ quotaNames, selector }, rule) =>
        quotaNames.map((name, index) =>
          quotaAt((root) => ruleItems(root)[rule]?.at("quota").items()[index], `${manifest.name}-${name}`, selector),
        ),
      ),
    ];
  },
};

const globalQuotas = settingsKind({ ...SHARED, type: "capsule.clastix.io/GlobalResourceQuota" }, (root) => {
  checkQuotaSpec(root.at("spec", "quota"));
  return root
    .at("spec", "namespaceSelectors")
    .items()
    .map((item) => readSelector(item) ?? []);
});

export const capsuleGlobalQuota: QuotaKind = {
  ...globalQuotas,
  read(manifest, namespaces, objects = []) {
    const selected = globalQuotas.check(manifest).value.flatMap((each) => selectedAmong(namespaces, each, objects));
    return [{ ...readQuota(manifest, (root) => root.at("spec", "quota")), namespaces: [...new Set(selected)] }];
  },
};

/** The quotas and LimitRanges that each of a tenant's namespaces gets for itself. */
export const capsuleNamespaces: ObjectGenerator = {
  generate: (context) =>
    tenantsOver(context).flatMap(({ manifest, value: { scope, quotas, ranges } }) => {
      const copies = (kind: "ResourceQuota" | "LimitRange", items: readonly Field[]) =>
        items.map(({ value: spec, path: at }, index) => ({
          manifest: derivedFrom(manifest, {
            kind,
            namespace: context.namespace.name,
            name: nameOf(manifest, index),
            spec,
            at,
            verbatim: true,
          }),
        }));
      return [...copies("ResourceQuota", scope === "Namespace" ? quotas : []), ...copies("LimitRange", ranges)];
    }),
  // Capsule keeps rewriting the `hard` of its copies, to what the tenant has left.
  supersedes: ({ name }, context) =>
    tenantsOver(context).some(({ manifest }) => name.replace(/\d+$/, "0") === nameOf(manifest, 0)),
};

/** A tenant's rule can set, default or remove a pod's requests and limits. */
export const capsuleRules: PodMutator = {
  webhooks: /\.mutating\.projectcapsule\.dev$/,
  mutate(template, context) {
    const effects = unknownEffects(
      tenantsOver(context).map(({ manifest, value: { rules } }) => ({
        manifest,
        resizes: rules.some(({ resizes, selector }) => resizes && matches(selector, labelsOf(context.namespace))),
        moves: false,
      })),
    );
    return effects && { template, ...effects };
  },
};

function tenantsOver({ namespaceObject, clusterObjects }: NamespaceContext): ReturnType<typeof tenants.in> {
  return tenants.in(clusterObjects).filter(({ manifest }) => isOf(manifest, namespaceObject));
}

function isOf(tenant: Manifest, namespace: Manifest | undefined): boolean {
  if (!namespace) return false;
  const owners = valueAt(namespace.body, ["metadata", "ownerReferences"]);
  const isTenant = (owner: unknown): boolean =>
    valueAt(owner, ["kind"]) === "Tenant" && valueAt(owner, ["name"]) === tenant.name;
  const labels = labelsIn(namespace);
  return (
    TENANT_LABELS.some((key) => labels.get(key) === tenant.name) || (Array.isArray(owners) && owners.some(isTenant))
  );
}
