import { LRUCache } from "lru-cache";
import { remember } from "../remember.js";

const MOST_KEPT_CHARACTERS = 16 * 2 ** 20;

/** Remembers what `compute` gives for a file's content. Most files go into many jobs, on both sides and at the next push. */
export function byContent<T extends string | boolean>(
  compute: (content: Uint8Array | string) => T,
): (content: Uint8Array | string) => T {
  const ofBytes = new WeakMap<Uint8Array, T>();
  const ofText = new LRUCache<string, T>({
    maxSize: MOST_KEPT_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 100,
  });
  return (content) =>
    typeof content === "string"
      ? remember<string, T>(ofText, content, () => compute(content))
      : remember(ofBytes, content, () => compute(content));
}
