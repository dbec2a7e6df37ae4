import { createHash } from "node:crypto";
import { listAt, textAt } from "../files/yaml/fields.js";
import { isObject, valueAt } from "../kubernetes/manifest.js";

/** The fields of Helm's `Dependency`, in the order in which Go writes them. */
const FIELDS = ["name", "version", "repository", "condition", "tags", "enabled", "import-values", "alias"];
const ALWAYS_WRITTEN = new Set(["name", "repository"]);

/**
 * Whether `helm dependency build` certainly refuses a lock, as `Manager.Build` and `HashReq` of Helm 4.1 decide it: its
 * digest covers the chart's dependencies and its own. False where the digest cannot be worked out from the files.
 */
export function isLockOutOfSync(dependencies: readonly unknown[], lock: unknown, isApiV1: boolean): boolean {
  const locked = listAt(lock, "dependencies");
  if (locked.length === 0 || ![...dependencies, ...locked].every(isPlain)) return false;
  const wanted = dependencies.map(asGoWrites);
  const digests = [
    digestOf([wanted, locked.map(asGoWrites)]),
    ...(isApiV1 ? [digestOf({ dependencies: wanted })] : []),
  ];
  return !digests.includes(textAt(lock, "digest") ?? "");
}

/** Helm replaces an alias of a repository by its URL, and turns numbers and odd spaces into other text. */
function isPlain(dependency: unknown): boolean {
  if (!isObject(dependency) || /^(@|alias:)/.test(textAt(dependency, "repository") ?? "")) return false;
  const { name, version, repository, condition, alias, enabled } = dependency;
  const texts = [name, version, repository, condition, alias, ...listAt(dependency, "tags")];
  return (
    Object.keys(dependency).every((key) => key === key.toLowerCase()) &&
    typeof (enabled ?? false) === "boolean" &&
    texts.every((text) => typeof (text ?? "") === "string" && /^[ -~]*$/.test(String(text)))
  );
}

function asGoWrites(dependency: unknown): object {
  return Object.fromEntries(
    FIELDS.flatMap((field) => {
      const value = valueAt(dependency, [field]) ?? "";
      const isEmpty = !value || (Array.isArray(value) && value.length === 0);
      return isEmpty && !ALWAYS_WRITTEN.has(field)
        ? []
        : [[field, Array.isArray(value) ? value.map(withSortedKeys) : value]];
    }),
  );
}

function withSortedKeys(value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

function digestOf(value: unknown): string {
  const json = JSON.stringify(value).replace(/[<>&]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`);
  return `sha256:${createHash("sha256").update(json).digest("hex")}`;
}
