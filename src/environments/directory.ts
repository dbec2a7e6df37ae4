import { type EnvironmentIdentity, namesOf } from "./identity.js";
import type { SideName } from "./plain/divide.js";

/** Gives some of a side's environments. */
export type NameSource = (side: SideName) => Promise<readonly EnvironmentIdentity[]>;

/** The environments of each side, whether the change reaches them or not. It renders nothing. */
export class EnvironmentDirectory {
  /** @param sources the cheapest first */
  constructor(private readonly sources: readonly NameSource[]) {}

  /** Whether some name or former name matches. It reads no more than it needs to find one. */
  async has(side: SideName, matches: (name: string) => boolean): Promise<boolean> {
    for (const source of this.sources) {
      if ((await source(side)).flatMap(namesOf).some(matches)) return true;
    }
    return false;
  }

  /** The current names, sorted. This may read every plain manifest. */
  async names(side: SideName): Promise<string[]> {
    const found = await Promise.all(this.sources.map((source) => source(side)));
    return [...new Set(found.flat().map(({ name }) => name))].sort();
  }
}
