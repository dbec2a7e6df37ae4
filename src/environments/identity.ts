/** What an environment is called. */
export interface EnvironmentIdentity {
  readonly name: string;
  /**
   * Other names that it, or an app in it, goes by or went by: on the other side of the change, or in an earlier release.
   * A policy and a stored acceptance may use any of them. The most specific is last.
   */
  readonly formerNames?: readonly string[];
  /** Set where nothing says where it is deployed, so that its name is only its path. */
  readonly isUnplaced?: boolean;
}

export function namesOf({ name, formerNames = [] }: EnvironmentIdentity): string[] {
  return [name, ...formerNames];
}
