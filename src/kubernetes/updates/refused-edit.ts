import { code } from "../../prose.js";
import { firstDifference, sameMeaning } from "../equivalence.js";
import { type FieldPath, type JsonObject, valueAt } from "../manifest.js";

/** An edit for which the API server turns an update away. */
export interface RefusedEdit {
  readonly path: FieldPath;
  /** What Kubernetes does not allow, as the start of a sentence. */
  readonly rule: string;
  /** What the change does, as a clause. */
  readonly what: string;
  /** The value to keep, where there is a single one. */
  readonly earlier?: string | number;
  /** How to make the change all the same, as a phrase. */
  readonly way: string;
  /** Why the update may pass after all, as a sentence. */
  readonly doubt?: string;
}

export type Edit = Pick<RefusedEdit, "path" | "what" | "earlier">;

/** Looks at two versions of one object, as the `Validate…Update` function of its kind does. */
export type UpdateCheck = (before: JsonObject, after: JsonObject) => RefusedEdit | undefined;

/** These may hold credentials, so their values are not shown. */
const PRIVATE = ["env", "args", "command", "parameters"];

/** The first edit between two values that stand at `path`. */
export function editBetween(before: unknown, after: unknown, path: FieldPath): Edit | undefined {
  const key = String(path.at(-1));
  if (sameMeaning({ [key]: before }, { [key]: after })) return undefined;
  const inner = firstDifference(before, after, key);
  const [was, is] = [valueAt(before, inner) ?? undefined, valueAt(after, inner) ?? undefined];
  const whole = [...path, ...inner];
  const field = code(
    whole
      .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`))
      .join("")
      .slice(1),
  );
  if (was === undefined || is === undefined)
    return { path: whole, what: `${field} is ${is === undefined ? "removed" : "added"}` };
  const shown = (typeof was === "string" || typeof was === "number") && typeof is !== "object";
  if (!shown || whole.some((step) => PRIVATE.includes(String(step))))
    return { path: whole, what: `${field} is edited` };
  return { path: whole, what: `${field} goes from ${code(String(was))} to ${code(String(is))}`, earlier: was };
}

/** The first edit to one of the fields, which are given by their dotted paths with their defaults. */
export function editOf(before: JsonObject, after: JsonObject, fields: JsonObject): Edit | undefined {
  for (const [field, fallback] of Object.entries(fields)) {
    const path = field.split(".");
    const edit = editBetween(valueAt(before, path) ?? fallback, valueAt(after, path) ?? fallback, path);
    if (edit) return edit;
  }
  return undefined;
}

/** For a kind whose fields simply cannot change. */
export function frozen(fields: JsonObject, rule: string, way: string): UpdateCheck {
  return (before, after) => {
    const edit = editOf(before, after, fields);
    return edit && { ...edit, rule, way };
  };
}
