import { randomUUID } from "node:crypto";
import { chmod, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";

/**
 * A full disk or an interruption leaves the file as it was, never half written.
 * @param mode the file's exact permissions, whatever the umask
 */
export async function writeAtomically(
  file: string,
  content: Parameters<typeof writeFile>[1],
  mode?: number,
): Promise<void> {
  const draft = `${file}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    await writeFile(draft, content, { flag: "wx", mode });
    if (mode !== undefined) await chmod(draft, mode);
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
}

/** For a file that the user named: makes its folder, and explains a failure. */
export async function writeWhole(file: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeAtomically(file, text);
  } catch (error) {
    throw new InputError(`${code(file)} cannot be written: ${(error as Error).message}.`);
  }
}
