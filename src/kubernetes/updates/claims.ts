import { code } from "../../prose.js";
import { readClaim } from "../claim.js";
import type { Classes } from "../classes.js";
import { Field } from "../field.js";
import { type JsonObject, valueAt } from "../manifest.js";
import { formatQuantity } from "../quantity.js";
import { type Edit, editBetween, editOf, type RefusedEdit } from "./refused-edit.js";

/** The classes before and after the change. */
export interface ClassesInForce {
  before(): Classes;
  after(): Classes;
}

/** Mirrors `ValidatePersistentVolumeClaimUpdate` for a bound claim, and the PersistentVolumeClaimResize plugin. */
export function checkClaim(before: JsonObject, after: JsonObject, classes: ClassesInForce): RefusedEdit | undefined {
  const [was, is] = [readClaim(Field.root(before)), readClaim(Field.root(after))];
  const stated = (field: string): unknown => valueAt(before, ["spec", field]) || undefined;
  // A claim that named no class was given the default one, which may be the one that it names now.
  const storageClass = was.storageClass ?? classes.before().defaultStorageClass ?? is.storageClass;
  const [source, newSource] = [dataSourceOf(before), dataSourceOf(after)];

  const resize = (): Edit | undefined => {
    if (is.storage === was.storage) return undefined;
    const earlier = formatQuantity(was.storage, "storage");
    const what = `its size goes from ${earlier} to ${formatQuantity(is.storage, "storage")}`;
    const because = (reason: string): Edit => ({ path: is.storagePath, what: `${what}${reason}`, earlier });
    if (is.storage < was.storage) return because("");
    if (storageClass === "") return because(", and it has no StorageClass that could expand it");
    const expands = storageClass === undefined || (classes.after().storageExpands.get(storageClass) ?? true);
    return expands ? undefined : because(`, and StorageClass ${code(storageClass)} has no \`allowVolumeExpansion\``);
  };
  const edit =
    (was.storageClass === is.storageClass
      ? undefined
      : editBetween(storageClass, is.storageClass, ["spec", "storageClassName"])) ??
    classAnnotationEdit(before, after) ??
    editOf(before, after, {
      "spec.accessModes": undefined,
      "spec.volumeMode": "Filesystem",
      "spec.selector": undefined,
      "spec.resources.limits": undefined,
      // A claim that named no volume may now name the one that it is bound to.
      ...(stated("volumeName") !== undefined && { "spec.volumeName": undefined }),
    }) ??
    (was.attributesClass && !is.attributesClass
      ? editOf(before, after, { "spec.volumeAttributesClassName": undefined })
      : undefined) ??
    (newSource && editBetween(source?.value, newSource.value, newSource.path)) ??
    resize();
  return edit && { ...edit, rule: "An existing claim does not allow that", way: "make a new claim and copy the data" };
}

/** Mirrors `validateStorageClassUpgradeFromAnnotation`: the old annotation may make way for the field, and no more. */
function classAnnotationEdit(before: JsonObject, after: JsonObject): Edit | undefined {
  const path = ["metadata", "annotations", "volume.beta.kubernetes.io/storage-class"];
  const [was, is] = [before, after].map((body) => valueAt(body, path) || undefined);
  const [hadField, field] = [before, after].map((body) => valueAt(body, ["spec", "storageClassName"]));
  return !hadField && !is && field === was ? undefined : editBetween(was, is, path);
}

/** Mirrors `NormalizeDataSources`, which fills each of the two fields from the other, so removing one does nothing. */
function dataSourceOf(body: JsonObject): { readonly path: string[]; readonly value: unknown } | undefined {
  const kind = String(valueAt(body, ["spec", "dataSource", "kind"]));
  const fields = [
    "dataSourceRef",
    ...(["PersistentVolumeClaim", "VolumeSnapshot"].includes(kind) ? ["dataSource"] : []),
  ];
  const path = fields.map((field) => ["spec", field]).find((each) => valueAt(body, [...each, "name"]));
  return path && { path, value: { kind: valueAt(body, [...path, "kind"]), name: valueAt(body, [...path, "name"]) } };
}
