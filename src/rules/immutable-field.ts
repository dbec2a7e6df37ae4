import type { Claim } from "../kubernetes/claim.js";
import type { Classes } from "../kubernetes/classes.js";
import { sameMeaning } from "../kubernetes/equivalence.js";
import { annotationOf, type FieldPath, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { code, listed } from "../prose.js";
import { aboutObject } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Problem, Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

export const immutableField: Rule = {
  id: "immutable-field",
  severity: "error",
  summary: "A storage change cannot be applied in place",
  explanation:
    "The API server refuses any change to a StatefulSet's `volumeClaimTemplates`. It refuses to shrink a claim or to change its class, access modes or volume mode, and to grow one whose StorageClass does not allow expansion. Where an annotation tells Flux, Argo CD or Helm to replace the object, it is a warning.",
  remedy:
    "For a StatefulSet, resize the claims themselves, delete the StatefulSet with `--cascade=orphan`, and then apply the new template. For a claim, make a new one and copy the data.",
  *check({ namespaces, classes }) {
    for (const { footprints, inventory, before } of namespaces) {
      for (const { manifest, workload, before: earlier, readable } of footprints) {
        if (manifest.kind !== "StatefulSet" || !readable || !earlier?.readable) continue;
        const change = templateChange(earlier.workload.claimTemplates ?? [], workload.claimTemplates ?? []);
        const way = `change the claims themselves and delete the StatefulSet with ${code("--cascade=orphan")} before the merge`;
        if (change) yield problem(manifest, change, "A StatefulSet's claim templates cannot change", way);
      }
      for (const { manifest, claim, readable } of inventory.claims) {
        const earlier = before?.inventory.claims.find((each) => each.readable && each.manifest.name === manifest.name);
        const change = readable && earlier && claimChange(earlier.claim, claim, classes);
        if (change)
          yield problem(
            manifest,
            change,
            "An existing claim does not allow that",
            "make a new claim and copy the data",
          );
      }
    }
  },
};

const OTHER_TEMPLATE_FIELDS = [
  ["metadata", "labels"],
  ["metadata", "annotations"],
  ["spec", "selector"],
  ["spec", "volumeName"],
];

interface Change {
  readonly path: FieldPath;
  /** As a clause. */
  readonly what: string;
  readonly earlier?: string;
}

function problem(manifest: Manifest, { path, what, earlier }: Change, rule: string, way: string): Problem {
  const annotation = (key: string): string => String(annotationOf(manifest, key));
  const forced =
    /^enabled$/i.test(annotation("kustomize.toolkit.fluxcd.io/force")) ||
    /Force=true/.test(annotation("argocd.argoproj.io/sync-options"));
  return {
    ...aboutObject(manifest),
    uncertain: (forced || hookTiming(manifest) !== undefined) && "Its annotations say to delete it and make it again.",
    describe: () => ({
      location: manifest.source.locate(path),
      title: `${manifest.kind} ${named(manifest)} cannot be updated in place`,
      message: `${rule}: ${what}.`,
      remedy: `${earlier ? `Keep ${code(earlier)}` : "Undo that"}, or ${way}.`,
      fix: earlier ? fixOf([manifest, { path, value: earlier }]) : undefined,
    }),
  };
}

function templateChange(before: readonly Claim[], after: readonly Claim[]): Change | undefined {
  const names = (claims: readonly Claim[]): string =>
    listed(
      claims.map(({ name }) => code(name)),
      claims.length,
    ) || "none";
  if (names(before) !== names(after))
    return { path: ["spec", "volumeClaimTemplates"], what: `they go from ${names(before)} to ${names(after)}` };
  const changes = after.flatMap((claim, index) => {
    const earlier = before[index] ?? claim;
    return (
      fieldChange(earlier, claim) ??
      (earlier.storage === claim.storage ? otherChanges(earlier, claim) : sizeChange(earlier, claim))
    );
  });
  return changes[0];
}

/** A chart that puts its version into a template's labels is the usual case. */
function otherChanges(before: Claim, after: Claim): Change[] {
  return OTHER_TEMPLATE_FIELDS.flatMap((field) => {
    const [was, is] = [before, after].map(({ written }) => ({ value: valueAt(written, field) }));
    const what = `${code(field.join("."))} of ${code(after.name)} is edited`;
    return sameMeaning(was, is) ? [] : [{ path: [...after.specPath.slice(0, -1), ...field], what }];
  });
}

function claimChange(
  before: Claim,
  after: Claim,
  { storageExpands, defaultStorageClass }: Classes,
): Change | undefined {
  // A claim that named no class was given the default one, which may be the one that it names now.
  const known =
    before.storageClass === undefined && defaultStorageClass === undefined ? after.storageClass : before.storageClass;
  const storageClass = known ?? defaultStorageClass;
  const change = fieldChange(
    { ...before, storageClass },
    { ...after, storageClass: after.storageClass ?? storageClass },
  );
  if (change || after.storage === before.storage) return change;
  const size = sizeChange(before, after);
  if (after.storage < before.storage) return size;
  const expands = storageExpands.get(storageClass ?? "") ?? true;
  return expands
    ? undefined
    : { ...size, what: `${size.what}, and StorageClass ${code(storageClass ?? "")} has no \`allowVolumeExpansion\`` };
}

function sizeChange(before: Claim, after: Claim): Change {
  const earlier = formatQuantity(before.storage, "storage");
  return {
    path: after.storagePath,
    what: `the size of ${code(after.name)} goes from ${earlier} to ${formatQuantity(after.storage, "storage")}`,
    earlier,
  };
}

function fieldChange(before: Claim, after: Claim): Change | undefined {
  const fields: [string, (claim: Claim) => string | undefined][] = [
    ["storageClassName", ({ storageClass }) => storageClass],
    ["accessModes", ({ accessModes }) => accessModes.join(", ")],
    ["volumeMode", ({ volumeMode }) => volumeMode],
  ];
  const [field, read] = fields.find(([, value]) => value(before) !== value(after)) ?? [];
  if (!field || !read) return undefined;
  const shown = (claim: Claim): string => (read(claim) === undefined ? "none" : code(read(claim) ?? ""));
  return {
    path: [...after.specPath, field],
    what: `${code(field)} of ${code(after.name)} goes from ${shown(before)} to ${shown(after)}`,
  };
}
