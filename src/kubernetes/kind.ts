import type { Manifest } from "./manifest.js";

/** `group/Kind`. The core group is empty, as in `/Pod`. */
export type GroupKind = `${string}/${string}`;

/** A kind that Headroom reads. */
export interface Kind {
  readonly type: GroupKind;
  /** Set where only some objects of the kind are meant, such as the ConfigMap with a mesh's settings. */
  only?(manifest: Manifest): boolean;
  readonly clusterWide?: boolean;
  /**
   * `cluster`: it bears on other namespaces, each on its own, as a PriorityClass does.
   * `shared`: it makes namespaces compete, as a node pool does, so that none can be totalled alone.
   */
  readonly reach?: "cluster" | "shared";
  /** With `shared`: only the namespaces that hold an object of such a kind compete, as those with a Kueue queue do. */
  readonly isOptIn?: boolean;
  /** The API path that a snapshot lists, and the only fields that it keeps besides the name. */
  readonly snapshot?: { readonly list: string; readonly fields?: readonly (readonly string[])[] };
}

export function kindName({ type }: Kind): string {
  return type.slice(type.indexOf("/") + 1);
}
