import type { Manifest } from "../../kubernetes/manifest.js";
import { code, listed } from "../../prose.js";
import type { Mutation } from "./pod-mutator.js";

// What a policy or a webhook may do to a pod, where that is not worked out.

export interface Effects {
  readonly resizes: boolean;
  /** It may change which nodes the pod can use. */
  readonly moves: boolean;
}

/** Of a patch, a path or an expression. */
export function effectsMentionedIn(value: unknown): Effects {
  const text = JSON.stringify(value) ?? "";
  return { resizes: /\bresources\b/.test(text), moves: /\b(tolerations|nodeSelector|affinity)\b/.test(text) };
}

/** The sentences that name the objects. Undefined where there is none that may do anything. */
export function unknownEffects(
  objects: readonly (Effects & { readonly manifest: Manifest })[],
): Pick<Mutation, "unknownEffect" | "unknownPlacement"> | undefined {
  const naming = (effect: keyof Effects, what: string): string | undefined => {
    const names = objects
      .filter((each) => each[effect])
      .map(({ manifest }) => `${manifest.kind} ${code(manifest.name)}`);
    return names.length > 0
      ? `${listed([...new Set(names)])} may change ${what} first, which was not worked out.`
      : undefined;
  };
  const unknownEffect = naming("resizes", "the pods' resources");
  const unknownPlacement = naming("moves", "which nodes the pods can use");
  return unknownEffect || unknownPlacement ? { unknownEffect, unknownPlacement } : undefined;
}
