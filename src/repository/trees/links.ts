import { isWithin, parentOf, resolveWithin } from "../paths.js";

const MOST_HOPS = 3;
const MOST_LINKED_FILES = 100_000;

/** Adds what links to files and folders stand for. A link out of the tree, or into a folder above itself, adds nothing. */
export function followLinks<Entry>(files: Map<string, Entry>, links: ReadonlyMap<string, string>): void {
  const most = files.size + MOST_LINKED_FILES;
  for (let hop = 0, before = -1; hop < MOST_HOPS && files.size > before && links.size > 0; hop++) {
    before = files.size;
    for (const [link, written] of links) {
      const target = resolveWithin(parentOf(link), written);
      if (target === undefined || isWithin(link, target) || files.size > most) continue;
      const file = files.get(target);
      const linked = file ? [[target, file] as const] : [...files].filter(([path]) => isWithin(path, target));
      for (const [path, entry] of linked) files.set(link + path.slice(target.length), entry);
    }
  }
}
