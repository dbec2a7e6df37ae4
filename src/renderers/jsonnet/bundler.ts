import { baseName, isWithin, resolveWithin } from "../../files/paths.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import type { RenderUnavailableError } from "../../render-unavailable-error.js";
import { catchUnavailable, type RenderContext } from "../render-unit.js";

/** The lock pins every package, and lists those that other packages need. */
export function packageLists(root: string): string[] {
  return ["jsonnetfile.lock.json", "jsonnetfile.json"].map((name) => resolveWithin(root, name) ?? "");
}

/** Finds what `jb install` would put in `vendor/`. A package is fetched when something imports it, under the host rules. */
export class Packages {
  /** Why an import could not be had from its package, by its path as messages write it. */
  readonly errors = new Map<string, RenderUnavailableError>();
  readonly #folders = new Map<unknown, Promise<string | RenderUnavailableError | undefined>>();

  constructor(
    private readonly context: RenderContext,
    private readonly root: string,
  ) {}

  async find(path: string): Promise<string | undefined> {
    const { checkout } = this.context;
    const [list] = (await checkout.openReadable(packageLists(this.root))).values();
    for (const dependency of listAt(list?.documents[0]?.value, "dependencies")) {
      const name = namesOf(dependency).find((each) => each !== "" && isWithin(path, each));
      if (name === undefined) continue;
      const folder = await remember(this.#folders, dependency, () => this.#folderOf(dependency));
      if (typeof folder === "object") this.errors.set(code(path), folder);
      const found = typeof folder === "string" ? resolveWithin(folder, path.slice(name.length + 1)) : undefined;
      if (found !== undefined && checkout.has(found)) return found;
    }
    return undefined;
  }

  #folderOf(dependency: unknown): Promise<string | RenderUnavailableError | undefined> {
    const { checkout, remotes } = this.context;
    const [remote, version = ""] = [textAt(dependency, "source", "git", "remote"), textAt(dependency, "version")];
    return catchUnavailable<string | RenderUnavailableError | undefined>(
      async () => {
        if (!remote) return resolveWithin(this.root, textAt(dependency, "source", "local", "directory") ?? "");
        const root = await checkout.mount(`${remote} ${version}`, await remotes.open(remote, version));
        return resolveWithin(root, subfolderOf(dependency));
      },
      (error) => error,
    );
  }
}

function subfolderOf(dependency: unknown): string {
  return (textAt(dependency, "source", "git", "subdir") ?? "").replace(/^\/|\/$/g, "");
}

/** Its full name, such as `github.com/acme/libs/web`, and the short one that older imports use. */
function namesOf(dependency: unknown): string[] {
  const remote = textAt(dependency, "source", "git", "remote") ?? "";
  const repository = remote
    .replace(/^[\w+]+:\/\/|\.git$/g, "")
    .replace(/^[^/@]*@/, "")
    .replace(":", "/");
  const full =
    textAt(dependency, "source", "local", "directory") ??
    [repository, subfolderOf(dependency)].filter(Boolean).join("/");
  return [full, textAt(dependency, "name") ?? baseName(full)];
}
