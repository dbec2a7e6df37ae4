import { code } from "../prose.js";
import { Field } from "./field.js";
import type { FieldPath, Manifest } from "./manifest.js";
import { formatQuantity, ONE } from "./quantity.js";
import type { Refusal } from "./refusal.js";
import { canOvercommit, orElse, type ResourceList } from "./resources.js";

export interface LimitRangeItem {
  readonly type: string;
  readonly path: FieldPath;
  readonly min: ResourceList;
  readonly max: ResourceList;
  readonly default: ResourceList;
  readonly defaultRequest: ResourceList;
  readonly maxLimitRequestRatio: ResourceList;
}

export interface LimitRange {
  readonly manifest: Manifest;
  readonly items: readonly LimitRangeItem[];
  /** With any of these, the LimitRange itself is not admitted. */
  readonly refusals: readonly Refusal[];
}

const ASCENDING = ["min", "defaultRequest", "default", "max"] as const;
const TYPES = ["Container", "Pod", "PersistentVolumeClaim"];

export function readLimitRange(manifest: Manifest): LimitRange {
  const root = Field.root(manifest.body);
  const seen = new Set<string>();
  const items = root
    .at("spec", "limits")
    .items()
    .map((field) => {
      const item = readItem(field);
      if (seen.has(item.type) || !(TYPES.includes(item.type) || item.type.includes("/"))) {
        field.at("type").refuse({
          cause: "resources",
          message: `The type ${code(item.type)} ${seen.has(item.type) ? "stands twice" : "does not exist"}.`,
          remedy: "Write at most one entry each for `Container`, `Pod` and `PersistentVolumeClaim`.",
        });
      }
      seen.add(item.type);
      validateItem(item, field);
      return item;
    });
  return { manifest, items, refusals: root.refusals };
}

/** Mirrors `SetDefaults_LimitRangeItem`. */
function readItem(field: Field): LimitRangeItem {
  field.watchFor([...ASCENDING, "maxLimitRequestRatio"]);
  const item = {
    type: field.at("type").text() ?? "",
    path: field.path,
    min: field.at("min").resources(),
    max: field.at("max").resources(),
    default: field.at("default").resources(),
    defaultRequest: field.at("defaultRequest").resources(),
    maxLimitRequestRatio: field.at("maxLimitRequestRatio").resources(),
  };
  if (item.type !== "Container") return item;
  const limits = orElse(item.default, item.max);
  return { ...item, default: limits, defaultRequest: orElse(orElse(item.defaultRequest, limits), item.min) };
}

/** Mirrors `ValidateLimitRange`. */
function validateItem(item: LimitRangeItem, field: Field): void {
  const refuse = (at: Field, message: string, remedy: string): void =>
    at.refuse({ cause: "resources", message, remedy });

  for (const key of item.type === "Pod" ? (["default", "defaultRequest"] as const) : []) {
    if (item[key].size > 0)
      refuse(field.at(key), `A \`Pod\` entry cannot have ${code(key)}.`, "Move it to a `Container` entry.");
  }
  if (item.type === "PersistentVolumeClaim" && !item.min.has("storage") && !item.max.has("storage")) {
    refuse(field, "A `PersistentVolumeClaim` entry must bound `storage`.", "Add `min.storage` or `max.storage`.");
  }
  for (const name of new Set(ASCENDING.flatMap((key) => [...item[key].keys()]))) {
    const stated = ASCENDING.flatMap((key) => {
      const amount = item[key].get(name);
      return amount !== undefined && field.at(key, name).present ? [{ key, amount }] : [];
    });
    for (const [index, low] of stated.entries()) {
      const high = stated[index + 1];
      if (!high || low.amount <= high.amount) continue;
      const [lowText, highText] = [formatQuantity(low.amount, name), formatQuantity(high.amount, name)];
      refuse(
        field.at(low.key, name),
        `For ${code(name)}, ${code(low.key)} is ${lowText}, above the ${code(high.key)} of ${highText}.`,
        `Lower it to ${code(highText)}, or raise ${code(high.key)} to ${code(lowText)}.`,
      );
    }
    const [request, limit] = [item.defaultRequest.get(name), item.default.get(name)];
    if (!canOvercommit(name) && request !== undefined && limit !== undefined && request !== limit) {
      const message = `${code(name)} cannot be overcommitted, so its default request and limit must be equal.`;
      refuse(field.at("defaultRequest", name), message, `Set it to ${code(formatQuantity(limit, name))}.`);
    }
  }
  for (const [name, ratio] of item.maxLimitRequestRatio) {
    const [min, max] = [item.min.get(name), item.max.get(name)];
    if (ratio >= ONE && !(min && max !== undefined && ratio * min > max * ONE)) continue;
    const message = `The ratio for ${code(name)} must be at least 1, and at most \`max\` divided by \`min\`.`;
    refuse(field.at("maxLimitRequestRatio", name), message, "Bring it into that range.");
  }
}
