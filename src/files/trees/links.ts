import { InputError } from "../../input-error.js";
import { LIMITS } from "../../limits.js";
import { lazy } from "../../remember.js";
import { isWithin, parentOf, resolveWithin } from "../paths.js";

/** Adds what links to files and folders stand for. A link out of the tree, or into a folder above itself, adds nothing. */
export function followLinks<Entry>(files: Map<string, Entry>, links: ReadonlyMap<string, string>): void {
  const most = files.size + LIMITS.linkedFiles;
  for (let hop = 0, before = -1; hop < LIMITS.linkHops && files.size > before && links.size > 0; hop++) {
    before = files.size;
    const sorted = lazy(() => [...files.keys()].sort());
    for (const [link, written] of links) {
      const target = resolveWithin(parentOf(link), written);
      if (target === undefined || isWithin(link, target)) continue;
      for (const path of files.has(target) ? [target] : pathsBelow(sorted(), target)) {
        files.set(link + path.slice(target.length), files.get(path) as Entry);
      }
      if (files.size > most)
        throw new InputError(`Links stand for more than the limit of ${LIMITS.linkedFiles} files.`);
    }
  }
}

/** In sorted order they stand together, between `folder/` and `folder0`. */
function pathsBelow(sorted: readonly string[], folder: string): string[] {
  const firstFrom = (bound: string): number => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((sorted[middle] as string) < bound) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return sorted.slice(firstFrom(`${folder}/`), firstFrom(`${folder}0`));
}
