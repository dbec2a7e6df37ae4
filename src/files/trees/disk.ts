import { createHash } from "node:crypto";
import { closeSync, fstatSync, lstatSync, openSync, readFileSync, readSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { InputError } from "../../input-error.js";
import { LIMITS } from "../../limits.js";
import { code } from "../../prose.js";
import { Tally } from "../tally.js";
import type { TreeEntry } from "../tree.js";

const CHUNK = Buffer.allocUnsafeSlow(256 * 1024);

/** A file on disk. Its id is worked out only if it is asked for. */
export class DiskEntry implements TreeEntry {
  constructor(
    readonly location: string,
    private knownId?: string,
  ) {}

  get id(): string {
    this.knownId ??= withFile(this.location, (descriptor, size) => {
      const hash = createHash("sha1").update(`blob ${size}\0`);
      for (let at = 0, read = 1; at < size && read > 0; at += read) {
        read = readSync(descriptor, CHUNK, 0, CHUNK.length, at);
        hash.update(CHUNK.subarray(0, read));
      }
      return hash.digest("hex");
    });
    return this.knownId;
  }
}

export function readEntries(files: ReadonlyMap<string, TreeEntry>, paths: readonly string[]): Map<string, Uint8Array> {
  const contents = new Map<string, Uint8Array>();
  const tally = new Tally();
  for (const path of paths) {
    const entry = files.get(path);
    if (!(entry instanceof DiskEntry)) continue;
    const bytes = withFile(entry.location, (descriptor, size) => {
      const buffer = Buffer.allocUnsafe(Math.min(size, LIMITS.fileBytes + 1));
      return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, 0));
    });
    tally.add({ read: bytes.length });
    contents.set(path, bytes);
  }
  return contents;
}

/** Not through a listing, since git may ignore a file that the policy names. */
export function readInside(root: string, path: string): Uint8Array | undefined {
  const location = realPathInside(root, path);
  return location && lstatSync(location).isFile() ? orExplain(location, (file) => readFileSync(file)) : undefined;
}

/** Undefined if there is nothing there, or a link on the way leads out of the root. */
export function realPathInside(root: string, path: string): string | undefined {
  try {
    const location = realpathSync.native(join(root, path));
    const inside = relative(realpathSync.native(root), location);
    return inside.split(sep)[0] === ".." || isAbsolute(inside) ? undefined : location;
  } catch {
    return undefined;
  }
}

function withFile<T>(location: string, use: (descriptor: number, size: number) => T): T {
  const descriptor = orExplain(location, (path) => openSync(path, "r"));
  try {
    return use(descriptor, fstatSync(descriptor).size);
  } finally {
    closeSync(descriptor);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such file or folder",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
  ELOOP: "its links go round in a circle",
};

/** Turns the file system's refusal into a sentence. */
export function orExplain<T>(path: string, use: (path: string) => T): T {
  try {
    return use(path);
  } catch (error) {
    const { code: errno = "unknown error" } = error as NodeJS.ErrnoException;
    throw new InputError(`${code(path)} cannot be read: ${CAUSES[errno] ?? errno}.`);
  }
}
