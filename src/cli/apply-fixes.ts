import { access, constants, readFile, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { isFresh } from "../formats/finding-groups.js";
import { InputError } from "../input-error.js";
import type { LineEdit } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import type { Finding } from "../report/report.js";
import { writeAtomically } from "../system/write-atomically.js";
import { EditableText } from "./editable-text.js";

export function isFixable(finding: Finding): boolean {
  return isFresh(finding) && finding.fix?.automatic === true;
}

/**
 * Applies each automatic fix whole or not at all, and gives the edits that were made.
 * A fix waits for the next check if another has just changed one of its lines.
 */
export async function applyFixes(findings: readonly Finding[], root: string): Promise<LineEdit[]> {
  const files = new Map<string, EditableText>();
  const applied: LineEdit[] = [];
  for (const finding of findings.filter(isFixable)) {
    const edits = finding.fix?.edits ?? [];
    for (const { file } of edits) {
      if (!files.has(file)) files.set(file, new EditableText(await attempt(file, () => readFile(join(root, file)))));
    }
    if (!edits.every((edit) => files.get(edit.file)?.accepts(edit))) continue;
    for (const edit of edits) files.get(edit.file)?.apply(edit);
    applied.push(...edits);
  }

  const changed = [...files].filter(([, text]) => text.changed);
  for (const [file] of changed) await attempt(file, () => access(join(root, file), constants.W_OK));
  for (const [file, text] of changed) await attempt(file, () => replaceFile(join(root, file), text.toBytes()));
  return applied;
}

/** Keeps the file's permissions, and any link that leads to it. */
async function replaceFile(path: string, bytes: Buffer): Promise<void> {
  const target = await realpath(path);
  await writeAtomically(target, bytes, (await stat(target)).mode);
}

async function attempt<T>(file: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw new InputError(`${code(file)} cannot be fixed: ${(error as Error).message}.`);
  }
}
