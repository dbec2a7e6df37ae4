import { access, chmod, constants, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { isFresh } from "../formats/finding-groups.js";
import { InputError } from "../input-error.js";
import type { LineEdit } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import type { Finding } from "../report/report.js";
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

/** By way of a copy, so that a full disk or an interruption leaves the old file whole. */
async function replaceFile(path: string, bytes: Buffer): Promise<void> {
  const target = await realpath(path);
  const { mode } = await stat(target);
  const copy = `${target}.${process.pid}.headroom`;
  try {
    await writeFile(copy, bytes, { flag: "wx", mode });
    await chmod(copy, mode);
    await rename(copy, target);
  } finally {
    await rm(copy, { force: true });
  }
}

async function attempt<T>(file: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw new InputError(`${code(file)} cannot be fixed: ${(error as Error).message}.`);
  }
}
