import { resolveWithin } from "../files/paths.js";
import { remember } from "../remember.js";
import { httpAddressOf } from "../remote/git.js";
import type { Checkout } from "../renderers/checkout.js";
import { kustomizationIn } from "../renderers/kustomize/kustomization.js";

/** `owner/name`, however the address is spelt. */
export function repositoryName(address: string): string {
  return httpAddressOf(address.toLowerCase())
    .replace(/(\.git)?\/*$/, "")
    .split("/")
    .slice(3)
    .join("/");
}

/** GitOps objects write paths from the root of the repository, with or without a slash before them. */
export function pathFrom(root: string, written: string): string | undefined {
  return resolveWithin(root, written.replace(/^\/+/, ""));
}

/**
 * A checkout does not know its own address. Unless the policy gives it, it is taken to be the one under which most of
 * the named paths are here.
 */
export class OwnRepository {
  readonly #name: string | undefined;
  /** By address. */
  readonly #names = new Map<string, string>();

  constructor(
    private readonly checkouts: readonly Checkout[],
    private readonly focus: string,
    sources: readonly { readonly path: string; readonly address?: string }[],
    stated?: string,
  ) {
    const paths = new Map<string, Set<string>>();
    for (const { address, path } of sources) {
      if (address) remember(paths, repositoryName(address), () => new Set()).add(path);
    }
    const tallies = [...paths].map(([name, named]) => ({
      name,
      named: named.size,
      here: [...named].filter((path) => this.holds(path)).length,
    }));
    const [likeliest] = tallies.filter(({ named, here }) => here * 2 >= named).sort((a, b) => b.here - a.here);
    this.#name = stated === undefined ? likeliest?.name : repositoryName(stated);
  }

  /** Whether an address that is named with this path is this repository's. */
  isAt(address: string, path: string): boolean {
    return this.#name === undefined
      ? this.holds(path)
      : remember(this.#names, address, () => repositoryName(address)) === this.#name;
  }

  /** Whether either side has the path. Every repository has a root, so that counts only where it can be rendered. */
  holds(path: string): boolean {
    if (pathFrom("", path) !== "") return this.#rootsWith(path).length > 0;
    return this.checkouts.some((checkout) => kustomizationIn(checkout, "") !== undefined || checkout.has("Chart.yaml"));
  }

  /** The root of the repository, or the folder being checked where the path only makes sense from there. */
  rootFor(path: string): string {
    return this.#rootsWith(path)[0] ?? "";
  }

  #rootsWith(written: string): string[] {
    return ["", this.focus].filter((root) => {
      const path = pathFrom(root, written);
      return path !== undefined && this.checkouts.some((checkout) => checkout.isFolder(path) || checkout.has(path));
    });
  }
}
