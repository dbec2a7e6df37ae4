/** A field or annotation that decides how an object is applied. */
export interface ApplySetting {
  /** As a clause, such as "Kustomization `apps` has `force: true`". */
  readonly clause: string;
  /** What to do about it, as a sentence. */
  readonly remedy?: string;
  readonly file: string;
  readonly line: number;
}

/** Whether an object leaves the cluster when it leaves the repository. */
export type Pruning = { readonly outcome: "pruned" | "unknown" } | ({ readonly outcome: "kept" } & ApplySetting);

/** Fields that keep their live value when the object is updated. */
export interface IgnoredFields extends ApplySetting {
  /** `*` stands for every item of a list. Undefined where it cannot be told which fields they are. */
  readonly paths?: readonly (readonly string[])[];
}

/** How a deployer applies one object. An object without it is applied by hand, or by something that is not known. */
export interface ApplyBehaviour {
  /** Such as "Flux". */
  readonly deployer: string;
  /** When it alone is removed. */
  readonly pruning: Pruning;
  /** Set where it is deleted and made again if the API server refuses the update, so that no field is immutable. */
  readonly recreated?: ApplySetting;
  /** Set where it is created if it is missing, and otherwise left as it is. */
  readonly neverUpdated?: ApplySetting;
  /** Set where nothing is applied for now: the deployer is suspended, or keeps to an earlier revision. */
  readonly heldBack?: ApplySetting;
  readonly ignoredFields?: readonly IgnoredFields[];
}
