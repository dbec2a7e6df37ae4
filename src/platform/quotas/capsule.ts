import type { Field } from "../../kubernetes/field.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { readQuota } from "../../kubernetes/quota.js";
import type { ObjectGenerator } from "../generators/object-generator.js";
import { derivedFrom } from "../settings/derived.js";
import { labelsIn, namespaceObjects } from "../settings/selectors.js";
import { settingsKind } from "../settings/settings-kind.js";
import type { QuotaKind } from "./quota-kind.js";

const TENANT_LABELS = ["capsule.clastix.io/tenant", "projectcapsule.dev/tenant"];

const quotaItems = (root: Field): Field[] => root.at("spec", "resourceQuotas", "items").items();
/** The name of each copy in the tenant's namespaces. */
const nameOf = (tenant: Manifest, index: number): string => `capsule-${tenant.name}-${index}`;

const tenants = settingsKind(
  { type: "capsule.clastix.io/Tenant", clusterWide: true, reach: "shared", searchText: "capsule.clastix.io/v" },
  (root) => {
    const [quotas, ranges] = [quotaItems(root), root.at("spec", "limitRanges", "items").items()];
    for (const quota of quotas) {
      quota.at("hard").resources();
      quota.at("scopes").strings();
    }
    for (const range of ranges) range.at("limits").items();
    const scope = root.at("spec", "resourceQuotas", "scope").oneOf(["Tenant", "Namespace"]) ?? "Tenant";
    return { scope, quotas, ranges };
  },
);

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
        "api/v1beta2/tenant_types.go",
      ],
    },
    reads: [
      "A Tenant's `resourceQuotas`: over all its namespaces, or with `scope: Namespace` for each alone. Its `limitRanges`.",
      "Its namespaces, by the label `capsule.clastix.io/tenant` or an owner reference.",
      "Capsule sums the namespaces after the fact. An excess that several of them reach only together, in one change, is a warning.",
    ],
    omits: ["Resource pools and their claims, custom quotas, replicated resources, and the tenant's `nodeSelector`."],
  },
  read(manifest, _, objects = []) {
    const { scope, quotas } = tenants.check(manifest).value;
    if (scope === "Namespace") return [];
    const members = [...namespaceObjects(objects).values()].filter((each) => isOf(manifest, each));
    return quotas.map((_item, index) => {
      const quota = readQuota(manifest, (root) => quotaItems(root)[index] ?? root);
      return {
        ...quota,
        id: `${quota.id}/${index}`,
        name: nameOf(manifest, index),
        namespaces: members.map(({ name }) => name),
        enforcement: { by: "controller" },
      };
    });
  },
};

/** The quotas and LimitRanges that each of a tenant's namespaces gets for itself. */
export const capsuleNamespaces: ObjectGenerator = {
  generate: ({ namespace, namespaceObject, clusterObjects }) =>
    tenants
      .in(clusterObjects)
      .filter(({ manifest }) => isOf(manifest, namespaceObject))
      .flatMap(({ manifest, value: { scope, quotas, ranges } }) => {
        const copies = (kind: "ResourceQuota" | "LimitRange", items: readonly Field[]) =>
          items.map(({ value: spec, path: at }, index) => ({
            manifest: derivedFrom(manifest, {
              kind,
              namespace: namespace.name,
              name: nameOf(manifest, index),
              spec,
              at,
              verbatim: true,
            }),
          }));
        return [...copies("ResourceQuota", scope === "Namespace" ? quotas : []), ...copies("LimitRange", ranges)];
      }),
  // Capsule keeps rewriting the `hard` of its copies, to what the tenant has left.
  supersedes: ({ name }, { namespaceObject, clusterObjects }) =>
    tenants
      .in(clusterObjects)
      .some(({ manifest }) => isOf(manifest, namespaceObject) && name.replace(/\d+$/, "0") === nameOf(manifest, 0)),
};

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
