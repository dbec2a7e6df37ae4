import { closeSync, fstatSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { InputError } from "../../input-error.js";
import { LIMITS } from "../../limits.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { type GitOptions, git, splitAtNul } from "../git.js";
import type { Tree, TreeEntry } from "../tree.js";
import { grepManifests } from "./grep.js";
import { followLinks } from "./links.js";
import { blobId } from "./memory.js";

const SKIPPED_FOLDERS = new Set([".git", "node_modules"]);

/** A file on disk. Its id is worked out only if it is asked for. */
class DiskEntry implements TreeEntry {
  constructor(
    readonly location: string,
    private knownId?: string,
  ) {}

  get id(): string {
    this.knownId ??= blobId(readUpTo(this.location, LIMITS.fileBytes + 1));
    return this.knownId;
  }
}

interface Found {
  readonly files: Map<string, DiskEntry>;
  readonly links: Map<string, string>;
}

export function folderTree(root: string): Tree {
  return diskTree(root, async (found) => walk(root, "", found));
}

/** The files of a git work tree that git does not ignore. Those that match the index take their ids from it. */
export function workTree(root: string, options: GitOptions = {}): Tree {
  let hasLinks = false;
  const tree = diskTree(root, async (found) => {
    const [staged, dirty] = await Promise.all([
      git(root, ["ls-files", "-szt"], options),
      git(root, ["ls-files", "-moz", "--exclude-standard"], options),
    ]);
    const unsure = splitAtNul(dirty);
    for (const line of splitAtNul(staged)) {
      const path = line.slice(line.indexOf("\t") + 1);
      const id = line.slice("H 100644 ".length, line.indexOf(" ", "H 100644 ".length));
      if (line.startsWith("H 100")) found.files.set(path, new DiskEntry(`${root}/${path}`, id));
      else if (!line.startsWith("160000", 2)) unsure.push(path);
    }
    for (const path of unsure) {
      found.files.delete(path);
      const stats = lstatSync(join(root, path), { throwIfNoEntry: false });
      if (stats?.isFile()) found.files.set(path, new DiskEntry(join(root, path)));
      else if (stats?.isSymbolicLink()) found.links.set(path, readlinkSync(join(root, path)));
    }
    hasLinks = found.links.size > 0;
  });
  return {
    ...tree,
    search: (words) => tree.list().then(() => (hasLinks ? undefined : grepManifests(root, undefined, words, options))),
  };
}

function diskTree(root: string, find: (found: Found) => Promise<void>): Tree {
  const list = lazy(async () => {
    const found: Found = { files: new Map(), links: new Map() };
    await find(found);
    followLinks(found.files, found.links);
    return found.files;
  });
  return {
    list,
    async read(paths) {
      const files = await list();
      const present = paths.flatMap((path) =>
        files.has(path) ? [[path, files.get(path)?.location ?? ""] as const] : [],
      );
      return new Map(present.map(([path, location]) => [path, readUpTo(location, LIMITS.fileBytes + 1)]));
    },
    // Not through the listing, since git may ignore a file that the policy names.
    async readFile(path) {
      const location = realPathOf(join(root, path));
      const inside = location === undefined ? ".." : relative(realpathSync(root), location);
      const isOutside = inside.split(sep)[0] === ".." || isAbsolute(inside);
      return location && !isOutside && lstatSync(location).isFile()
        ? readUpTo(location, Number.POSITIVE_INFINITY)
        : undefined;
    },
  };
}

function realPathOf(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

function walk(root: string, folder: string, found: Found): void {
  for (const entry of orExplain(join(root, folder), (path) => readdirSync(path, { withFileTypes: true }))) {
    const path = folder ? `${folder}/${entry.name}` : entry.name;
    if (entry.isFile()) found.files.set(path, new DiskEntry(join(root, path)));
    else if (entry.isSymbolicLink()) found.links.set(path, readlinkSync(join(root, path)));
    else if (entry.isDirectory() && !SKIPPED_FOLDERS.has(entry.name)) walk(root, path, found);
  }
}

function readUpTo(location: string, most: number): Buffer {
  const descriptor = orExplain(location, (path) => openSync(path, "r"));
  try {
    const buffer = Buffer.allocUnsafe(Math.min(fstatSync(descriptor).size, most));
    return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, 0));
  } finally {
    closeSync(descriptor);
  }
}

/** Turns the file system's refusal into a sentence. */
export function orExplain<T>(path: string, use: (path: string) => T): T {
  try {
    return use(path);
  } catch (error) {
    const causes: Record<string, string> = {
      ENOENT: "there is no such file or folder",
      EACCES: "permission is denied",
      EISDIR: "it is a folder",
    };
    const { code: errno = "unknown error" } = error as NodeJS.ErrnoException;
    throw new InputError(`${code(path)} cannot be read: ${causes[errno] ?? errno}.`);
  }
}
