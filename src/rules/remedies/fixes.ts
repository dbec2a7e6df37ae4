import type { Manifest } from "../../kubernetes/manifest.js";
import type { Quota } from "../../kubernetes/quota.js";
import type { Correction } from "../../kubernetes/refusal.js";
import type { Fix } from "../../report/report.js";

/** Undefined unless every correction is an edit, each of a line of its own. */
export function fixOf(...corrections: readonly (readonly [Manifest, Correction | undefined])[]): Fix | undefined {
  const edits = corrections.flatMap(
    ([{ source }, correction]) => (correction && source.rewrite(correction.path, correction.value)) ?? [],
  );
  const lines = new Set(edits.map(({ file, line }) => `${file}:${line}`));
  if (edits.length === 0 || lines.size < corrections.length) return undefined;
  return { edits, automatic: corrections.every(([, correction]) => correction?.automatic === true) };
}

/** Sets a key of a quota's `hard`. */
export function hardCorrection({ hardPath }: Quota, key: string, value: string): Correction {
  return { path: [...hardPath, key], value };
}
