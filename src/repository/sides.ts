import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { InputError } from "../input-error.js";
import { POLICY_PATH } from "../policy/policy.js";
import { code } from "../prose.js";
import { askGit, GitMissingError, type GitOptions, tryGit } from "./git.js";
import { isManifestFile } from "./manifests.js";
import type { Tree } from "./tree.js";
import { commitTree } from "./trees/commit.js";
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

interface Repository {
  readonly root: string;
  readonly bare: boolean;
}

const STDIN_NAME = "stdin.yaml";

/** Turns paths and refs into trees. */
export async function openSides({ path = ".", base, head, stdin, env }: SideOptions): Promise<OpenedSides> {
  if (path === "-") {
    if (head !== undefined || (base !== undefined && !existsSync(base))) {
      throw new InputError(
        "Standard input has no commits, so `--head` cannot go with it and `--base` must be a file or a folder.",
      );
    }
    return {
      base: base === undefined ? null : treeAt(base, STDIN_NAME),
      head: memoryTree({ [STDIN_NAME]: stdin ?? "" }),
      focus: "",
      anchor: "",
    };
  }
  const options = { env };
  const location = orExplain(path, (given) => realpathSync(given));
  const isFile = !statSync(location).isDirectory();
  const folder = isFile ? dirname(location) : location;
  const repository = await findRepository(folder, options);
  const baseCommit = base !== undefined && repository ? await resolveCommit(repository, base, options) : undefined;
  const baseIsPath = base !== undefined && !baseCommit && existsSync(base);

  if (head === undefined && (baseIsPath || (isFile && !isManifestFile(location) && base === undefined))) {
    const name = isFile && !isManifestFile(location) ? `${basename(location)}.yaml` : basename(location);
    return {
      base: base === undefined ? null : treeAt(base, name),
      head: treeAt(location, name),
      focus: "",
      anchor: "",
      root: folder,
    };
  }
  const at = (root: string): Pick<OpenedSides, "focus" | "anchor"> => {
    const from = (target: string): string => relative(root, target).split(sep).join("/");
    return repository?.bare ? { focus: "", anchor: "" } : { focus: from(location), anchor: from(folder) };
  };
  if (base === undefined && head === undefined)
    return { base: null, ...(await openWorkTree(location, folder, repository, at, options)) };

  if (!repository) {
    const what = head === undefined ? `${code(base ?? "")} is no file or folder, and a ref needs` : "`--head` needs";
    throw new InputError(`${what} \`git\` and a repository, which ${code(path)} is not in.`);
  }
  const { root } = repository;
  const headCommit = (await resolveCommit(repository, head ?? "HEAD", options)) ?? unknownRef(head ?? "HEAD", "--head");
  const commonCommit =
    base === undefined || baseIsPath
      ? undefined
      : await mergeBase(root, baseCommit ?? unknownRef(base, "--base"), headCommit, base, options);
  const fromDisk = head === undefined && !repository.bare;
  return {
    base: commonCommit ? commitTree(root, commonCommit, options) : baseIsPath ? treeAt(base, "base.yaml") : null,
    head: fromDisk ? workTree(root, options) : commitTree(root, headCommit, options),
    root: fromDisk ? root : undefined,
    ...at(root),
  };
}

/** An audit starts at the nearest folder that has a policy, or else at the repository's root. */
async function openWorkTree(
  location: string,
  folder: string,
  repository: Repository | undefined,
  at: (root: string) => Pick<OpenedSides, "focus" | "anchor">,
  options: GitOptions,
): Promise<Omit<OpenedSides, "base">> {
  if (repository?.bare) {
    const commit = (await resolveCommit(repository, "HEAD", options)) ?? unknownRef("HEAD", "--head");
    return { head: commitTree(repository.root, commit, options), ...at(repository.root) };
  }
  let root = folder;
  while (root !== repository?.root && root !== dirname(root) && !existsSync(join(root, POLICY_PATH)))
    root = dirname(root);
  if (root === repository?.root) {
    const ignored =
      location !== root && (await tryGit(root, ["check-ignore", "-q", "--", location], options)).code === 0;
    if (!ignored) return { head: workTree(root, options), root, ...at(root) };
    return { head: { ...alone(location, folder), readFile: folderTree(root).readFile }, root: folder, ...at(folder) };
  }
  return existsSync(join(root, POLICY_PATH))
    ? { head: folderTree(root), root, ...at(root) }
    : { head: alone(location, folder), root: folder, ...at(folder) };
}

function alone(location: string, folder: string): Tree {
  return treeAt(location, relative(folder, location));
}

/** A single file gets the given name, so that two of them can be compared. */
function treeAt(path: string, fileName: string): Tree {
  return statSync(path).isDirectory()
    ? folderTree(path)
    : memoryTree({ [fileName]: orExplain(path, (file) => readFileSync(file)) });
}

async function findRepository(folder: string, options: GitOptions): Promise<Repository | undefined> {
  try {
    const { code: exit, stdout } = await tryGit(
      folder,
      ["rev-parse", "--absolute-git-dir", "--is-inside-work-tree", "--show-cdup"],
      options,
    );
    const [gitDirectory = "", inside, up = ""] = stdout.toString().split("\n");
    if (exit !== 0) return undefined;
    return inside === "true"
      ? { root: realpathSync(join(folder, up)), bare: false }
      : { root: gitDirectory, bare: true };
  } catch (error) {
    if (error instanceof GitMissingError) return undefined;
    throw error;
  }
}

function resolveCommit({ root }: Repository, ref: string, options: GitOptions): Promise<string | undefined> {
  return askGit(root, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`], options);
}

function unknownRef(ref: string, flag: string): never {
  throw new InputError(
    `${code(flag)} is ${code(ref)}, which is ${flag === "--base" ? "neither a folder nor" : "not"} a commit that this repository has; it may need fetching.`,
  );
}

async function mergeBase(root: string, base: string, head: string, ref: string, options: GitOptions): Promise<string> {
  const common = await askGit(root, ["merge-base", base, head], options);
  if (common) return common;
  const shallow = (await askGit(root, ["rev-parse", "--is-shallow-repository"], options)) === "true";
  throw new InputError(
    `${code(ref)} and the head have no commit in common${shallow ? ", since the clone is shallow; run `git fetch --unshallow`" : ""}.`,
  );
}
