import { readFile } from "node:fs/promises";
import { parseEnv } from "node:util";
import { decodeText } from "../files/yaml/encoding.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";

/** The variables in a file such as `.env`, or none if there is no such file. */
export async function readEnvFile(path: string): Promise<NodeJS.ProcessEnv> {
  try {
    return parseEnv(decodeText(await readFile(path))) as NodeJS.ProcessEnv;
  } catch (error) {
    // A folder of that name is a Python environment.
    if (["ENOENT", "EISDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return {};
    throw new InputError(`${code(path)} cannot be read: ${(error as Error).message}.`);
  }
}
