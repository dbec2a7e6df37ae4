import { typeOf } from "../../kubernetes/classes.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { SNAPSHOT_TYPES } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { suggest } from "../../suggest.js";

const GROUPS = new Map(SNAPSHOT_TYPES.map((type) => type.split("/").reverse() as [string, string]));

/** A sentence, where an object's type is a slip for one that a snapshot reads. A custom resource may have any name. */
export function slipInType(manifest: Manifest): string | undefined {
  const { group, kind } = manifest;
  if (SNAPSHOT_TYPES.includes(typeOf(manifest))) return undefined;
  const meant = suggest(kind, GROUPS.keys()) ?? [...GROUPS.keys()].find((each) => letters(each) === letters(kind));
  const meantGroup = meant === undefined ? undefined : GROUPS.get(meant);
  if (meant === undefined || (group.includes(".") && group.toLowerCase() !== meantGroup)) return undefined;
  if (meant !== kind) return `Kubernetes has no kind ${code(kind)}. Write ${code(meant)}.`;
  return `A ${kind} has the \`apiVersion\` ${code(meantGroup ? `${meantGroup}/v1` : "v1")}.`;
}

/** The same for a word with two letters swapped. */
function letters(word: string): string {
  return [...word.toLowerCase()].sort().join("");
}
