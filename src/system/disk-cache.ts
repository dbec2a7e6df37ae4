import { existsSync } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { digest } from "./digest.js";
import { writeAtomically } from "./write-atomically.js";

const FORMAT = "v1";
const DIGEST_LENGTH = 64;

/** Bytes on disk by key. Without a directory, or with one that cannot be written, it keeps nothing. */
export class DiskCache {
  readonly #folder: string | undefined;

  constructor(directory: string | undefined, name: string) {
    this.#folder = directory === undefined ? undefined : join(directory, `${name}-${FORMAT}`);
  }

  async get(key: string): Promise<Buffer | undefined> {
    if (this.#folder === undefined) return undefined;
    const file = join(this.#folder, digest([key]));
    const entry = existsSync(file) ? await readFile(file).catch(() => undefined) : undefined;
    const bytes = entry?.subarray(DIGEST_LENGTH);
    // A render that was cut short would pass for one with fewer objects.
    return bytes && entry?.toString("latin1", 0, DIGEST_LENGTH) === digest([bytes]) ? bytes : undefined;
  }

  async set(key: string, bytes: Uint8Array): Promise<void> {
    if (this.#folder === undefined) return;
    try {
      if (!existsSync(this.#folder)) await mkdir(this.#folder, { recursive: true, mode: 0o700 });
      await writeAtomically(
        join(this.#folder, digest([key])),
        Buffer.concat([Buffer.from(digest([bytes])), bytes]),
        0o600,
      );
    } catch {
      // The next check does the work again.
    }
  }
}
