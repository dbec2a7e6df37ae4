import { objectAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { matches, type Selector } from "../../kubernetes/selector.js";

/** Expressions that cannot take long: names, alternatives and up to two `.*`. */
const PLAIN_PATTERN = /^[\w./|\\()^$-]*(\.[*+][\w./|\\()^$-]*){0,2}$/;

/** Mirrors `MatchUnstructured` in fluxcd/pkg's ssa/jsondiff. Undefined where the target is too intricate to tell. */
export function isTargeted(target: unknown, manifest: Manifest): boolean | undefined {
  const { group, kind, name, namespace, body } = manifest;
  const version = String(body.apiVersion).split("/").at(-1);
  const byName = Object.entries({ group, version, kind, name, namespace }).map(([key, value]) => {
    const pattern = textAt(target, key);
    return pattern === undefined || matchesWhole(pattern, value ?? "");
  });
  const byMetadata = Object.entries({ labelSelector: "labels", annotationSelector: "annotations" }).map(
    ([key, field]) => {
      const selector = parseSelector(textAt(target, key) ?? "");
      const entries = Object.entries(objectAt(body, "metadata", field));
      return selector && matches(selector, new Map(entries.map(([each, value]) => [each, String(value)])));
    },
  );
  const answers = [...byName, ...byMetadata];
  return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
}

function matchesWhole(pattern: string, value: string): boolean | undefined {
  if (pattern.length > 200 || pattern.split("(").length > 4 || !PLAIN_PATTERN.test(pattern)) return undefined;
  try {
    return new RegExp(`^(?:${pattern})$`).test(value);
  } catch {
    return undefined;
  }
}

/** A selector as `kubectl --selector` takes it. */
function parseSelector(text: string): Selector | undefined {
  const requirements = (text.match(/(?:[^,(]|\([^)]*\))+/g) ?? []).map((each) => {
    const [, not, key, sign, value = "", word, set = ""] =
      /^(!)?([\w./-]+) ?(?:(==?|!=) ?([\w.-]*)| (in|notin) ?\((.*)\))?$/.exec(each.trim().replace(/\s+/g, " ")) ?? [];
    if (key === undefined) return undefined;
    if (sign) return { key, operator: sign === "!=" ? "NotIn" : "In", values: [value] };
    if (word) return { key, operator: word === "in" ? "In" : "NotIn", values: set.split(/ ?, ?/) };
    return { key, operator: not ? "DoesNotExist" : "Exists", values: [] };
  });
  return requirements.every((each) => each !== undefined) ? requirements : undefined;
}
