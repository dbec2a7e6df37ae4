import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import type { GitOptions } from "./git.js";
import { isManifestFile } from "./manifests.js";
import { isWithin } from "./paths.js";
import { POLICY_PATH } from "./policy-path.js";
import { findRepository, isIgnored, mergeBase, type Repository, resolveCommit, unknownRef } from "./refs.js";
import type { Tree } from "./tree.js";
import { CommitCache, commitTree } from "./trees/commit.js";
import { orExplain } from "./trees/disk.js";
import { folderTree } from "./trees/folder.js";
import { memoryTree } from "./trees/memory.js";
import { workTree } from "./trees/work-tree.js";

export interface SideOptions {
  /** A folder, a file, or `-` for `stdin`. The default is `.`. */
  readonly path?: string;
  /** A folder, a file, or a ref whose merge base with the head is taken. */
  readonly base?: string;
  /** A ref to read in place of the work tree. */
  readonly head?: string;
  readonly stdin?: Uint8Array;
  readonly env?: NodeJS.ProcessEnv;
}

export interface OpenedSides {
  readonly base: Tree | null;
  readonly head: Tree;
  /** The path, from the root of the trees. */
  readonly focus: string;
  /** The folder, from that root, to which the report's paths are relative. */
  readonly anchor: string;
  /** The root of the head on disk. Undefined when the head is a commit or standard input. */
  readonly root?: string;
}

/** A file or folder on disk, with its links resolved. */
interface Target {
  readonly location: string;
  /** The location itself, unless that is a file. */
  readonly folder: string;
}

const STDIN_NAME = "stdin.yaml";
const WHOLE = { focus: "", anchor: "" };

/** Turns paths and refs into trees. */
export async function openSides({ path = ".", base, head, stdin, env }: SideOptions): Promise<OpenedSides> {
  const options = { env, cache: new CommitCache() };
  if (isStream(path)) {
    if (head !== undefined || (base !== undefined && !existsSync(base))) {
      throw new InputError(
        "A stream has no commits, so `--head` cannot go with it and `--base` must be a file or a folder.",
      );
    }
    return {
      base: base === undefined ? null : await treeAt(base, STDIN_NAME, options),
      head: path === "-" ? memoryTree({ [STDIN_NAME]: stdin ?? "" }) : fileTree(path, STDIN_NAME),
      ...WHOLE,
    };
  }

  const target = targetAt(path, head !== undefined);
  const repository = await findRepository(target.folder, options, head !== undefined || !existsSync(base ?? path));
  const [baseCommit, headCommit] = await Promise.all(
    [base, head ?? "HEAD"].map((ref) =>
      repository && ref !== undefined ? resolveCommit(repository, ref, options) : undefined,
    ),
  );
  const basePath = base !== undefined && !baseCommit && existsSync(base) ? base : undefined;
  if (head === undefined && basePath !== undefined) return comparePaths(basePath, target, options);
  if (head === undefined && base === undefined && !repository?.bare) return audit(target, repository, options);

  if (!repository) {
    const what = head === undefined ? `${code(base ?? "")} is no file or folder, and a ref needs` : "`--head` needs";
    throw new InputError(`${what} \`git\` and a repository, which ${code(path)} is not in.`);
  }
  const { root, bare } = repository;
  if (base !== undefined && !baseCommit && !basePath) unknownRef(base, "--base");
  const commit = headCommit ?? unknownRef(head ?? "HEAD", "--head");
  const place = bare ? WHOLE : placeIn(root, target);
  const fromDisk = head === undefined && !bare;
  const headTree = fromDisk ? workTree(root, options) : commitTree(root, commit, options);
  if (basePath !== undefined) {
    if (place.focus !== "")
      throw new InputError(
        "With `--head`, a folder as `--base` compares with the whole repository; leave the path out.",
      );
    return { base: await treeAt(basePath, "base.yaml", options), head: headTree, ...place };
  }
  const common = baseCommit && (await mergeBase(repository, baseCommit, commit, base ?? "", options));
  const baseTree = common ? commitTree(root, common, options) : null;
  if (!existsSync(target.location)) await requireInEither(path, place.focus, [headTree, baseTree]);
  return { base: baseTree, head: headTree, root: fromDisk ? root : undefined, ...place };
}

/** Standard input, or a pipe such as the shell's `<(…)` makes. */
export function isStream(path: string): boolean {
  return path === "-" || (existsSync(path) && statSync(path).isFIFO());
}

/** With `mayBeAbsent`, the path need only be in a commit, and `folder` is the nearest one that is on disk. */
function targetAt(path: string, mayBeAbsent: boolean): Target {
  if (mayBeAbsent && !existsSync(path) && dirname(path) !== path) {
    const { location, folder } = targetAt(dirname(path), true);
    return { location: join(location, basename(path)), folder };
  }
  const location = orExplain(path, (given) => realpathSync(given));
  return { location, folder: statSync(location).isDirectory() ? location : dirname(location) };
}

async function requireInEither(path: string, focus: string, trees: readonly (Tree | null)[]): Promise<void> {
  for (const tree of trees) for (const file of (await tree?.list())?.keys() ?? []) if (isWithin(file, focus)) return;
  throw new InputError(`${code(path)} is neither on disk nor in the commits.`);
}

function placeIn(root: string, { location, folder }: Target): Pick<OpenedSides, "focus" | "anchor"> {
  const from = (path: string): string => relative(root, path).split(sep).join("/");
  const isFile = existsSync(location) ? location !== folder : isManifestFile(location);
  return { focus: from(location), anchor: from(isFile ? dirname(location) : location) };
}

/** Two folders correspond to each other, and so do two files whatever their names. */
async function comparePaths(base: string, target: Target, options: GitOptions): Promise<OpenedSides> {
  const { location, folder } = target;
  const name = basename(location);
  const namesake = join(base, name);
  const counterpart = location !== folder && existsSync(namesake) ? namesake : base;
  const [baseTree, head] = await Promise.all([treeAt(counterpart, name, options), treeAt(location, name, options)]);
  return { base: baseTree, head, root: folder, ...placeIn(folder, target) };
}

/** An audit starts at the nearest folder that has a policy, or else at the repository's root. */
async function audit(target: Target, repository: Repository | undefined, options: GitOptions): Promise<OpenedSides> {
  const { location, folder } = target;
  let root = folder;
  while (root !== repository?.root && root !== dirname(root) && !existsSync(join(root, POLICY_PATH)))
    root = dirname(root);
  const hasRoot = root === repository?.root || existsSync(join(root, POLICY_PATH));
  const ignored = repository !== undefined && (await isIgnored(repository, location, options));
  if (hasRoot && !ignored) {
    return {
      base: null,
      head: repository ? workTree(root, options) : folderTree(root),
      root,
      ...placeIn(root, target),
    };
  }
  // What is asked for by name is read, though git ignores it, and the policy above it still holds.
  const alone = location === folder ? folderTree(folder) : fileTree(location, basename(location));
  const above = hasRoot ? folderTree(root) : alone;
  const readFile = async (path: string): Promise<Uint8Array | undefined> =>
    (await alone.readFile(path)) ?? above.readFile(path);
  return { base: null, head: { ...alone, readFile }, root: folder, ...placeIn(folder, target) };
}

async function treeAt(path: string, fileName: string, options: GitOptions): Promise<Tree> {
  if (!statSync(path).isDirectory()) return fileTree(path, fileName);
  const folder = realpathSync(path);
  const repository = await findRepository(folder, options, false);
  const isTracked = repository && !repository.bare && !(await isIgnored(repository, folder, options));
  return isTracked ? workTree(folder, options) : folderTree(folder);
}

function fileTree(path: string, name: string): Tree {
  return memoryTree({ [name]: orExplain(path, (file) => readFileSync(file)) });
}
