/** A field or annotation that decides how an object is applied. */
export interface ApplySetting {
  /** As a clause, such as "Kustomization `apps` has `force: true`". */
  readonly clause: string;
  /** What to do about it, as a sentence. */
  readonly remedy?: string;
  locate(): { readonly file: string; readonly line: number };
}

/** Whether an object leaves the cluster when it leaves the repository. */
export type Pruning = { readonly outcome: "pruned" | "unknown" } | ({ readonly outcome: "kept" } & ApplySetting);

/** Fields whose edits a deployer passes over. */
export interface IgnoredFields extends ApplySetting {
  /** The steps from the object's root, as in a JSON pointer. */
  readonly paths: readonly (readonly string[])[];
  /**
   * They keep their live value; or they start no sync, and are applied with the next one; or some part of them may
   * keep its live value, and it cannot be told which.
   */
  readonly effect: "kept" | "starts-no-sync" | "perhaps";
  /** Set where a sync that another object starts passes over this one. */
  readonly isSyncedAlone?: boolean;
  /** Set where the whole object is tried first, so that the API server may still refuse an edit to them. */
  readonly isTriedFirst?: boolean;
}

/** A hook that runs to its end with each release, one that no release runs, or an object that lasts like any other. */
export type HookTiming = "release" | "never" | "lasting";

/** How a deployer applies one object. An object without it is applied by hand, or by something that is not known. */
export interface ApplyBehaviour {
  /** Such as "Flux". */
  readonly deployer: string;
  /** Tells apart the GitOps objects that apply it. */
  readonly owner?: string;
  /** When it is removed. On the base, this goes by what the head says of its deployer. */
  readonly pruning: Pruning;
  /** Set where it is deleted and made again if the API server refuses the update, so that no field is immutable. */
  readonly recreated?: ApplySetting;
  /** Set where that happens with any edit, so that its pods do not roll. */
  readonly isAlwaysRecreated?: boolean;
  /** Set where whoever applies it chooses whether that happens. */
  readonly perhapsRecreated?: ApplySetting;
  /** Set where an object that exists is left as it is. */
  readonly neverUpdated?: ApplySetting;
  /** Set where one that is missing is not created either. */
  readonly neverCreated?: boolean;
  /** Set where nothing is applied for now: the deployer is suspended, or keeps to an earlier revision. */
  readonly heldBack?: ApplySetting;
  readonly ignoredFields?: readonly IgnoredFields[];
  /** What this deployer makes of its hook annotations. */
  readonly hook?: HookTiming;
  /** Why the deployer may apply something else than was rendered, as a sentence. */
  readonly doubt?: string;
}
