import { posix } from "node:path";
import picomatch from "picomatch";
import type { Listing } from "../files/tree.js";

/** An entry of an environment's `paths`, from the root. The root itself is the empty string. */
export function statedPattern(written: string): string {
  return posix.join(".", written).replace(/\/$/, "").replace(/^\.$/, "");
}

/** The files that an entry of an environment's `paths` takes in. */
export function pathsMatching(written: string, listing: Listing): string[] {
  const pattern = statedPattern(written);
  const matches = picomatch(pattern ? [pattern, `${pattern}/**`] : "**", { dot: true });
  return [...listing.keys()].filter((path) => matches(path));
}
