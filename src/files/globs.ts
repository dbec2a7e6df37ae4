import picomatch from "picomatch";
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";

const MOST_WILDCARDS = 4;

export function relativeTo(folder: string, path: string): string {
  return folder === "" ? path : path.slice(folder.length + 1);
}

/** For patterns from a pull request, which must not take for ever. With `acrossFolders`, `*` matches `/` too. */
export function globMatcher(patterns: readonly string[], acrossFolders = false): (path: string) => boolean {
  const usable = patterns.filter((pattern) => pattern !== "").map((pattern) => pattern.replace(/[()|+!]/g, "\\$&"));
  for (const pattern of usable) {
    const wildcards = Math.max(...pattern.split(",").map((choice) => choice.match(/\*+/g)?.length ?? 0));
    if (wildcards > MOST_WILDCARDS || pattern.length > 1000 || pattern.split("{").length > 4) {
      throw new RenderUnavailableError(`The pattern ${code(pattern)} is too intricate to follow.`, { kind: "limit" });
    }
  }
  const matches = picomatch(usable, { dot: true, bash: acrossFolders, noextglob: true });
  return (path) => matches(path);
}
