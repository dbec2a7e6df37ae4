import { baseName } from "../../files/paths.js";
import { remember } from "../../remember.js";
import { byContent } from "../content-memo.js";
import { type Job, sizeOf } from "../job.js";
import { isTemplate, readableAmong, textOf } from "./files-read.js";

type Content = Uint8Array | string;

const DEFINES = /\{\{-?\s*(define|block)\b/;
/** These functions change the values for the templates that run later. */
const ALTERS = /(\{\{-?|[(|=])\s*(set|unset|merge\w*|mustMerge\w*)\s/;

const testsOfContent = new WeakMap<(text: string) => boolean, (content: Content) => boolean>();

/**
 * A job's files, less the templates that print no wanted object and the files that only they read. Empty where none
 * prints one. Undefined where any template may, or where little would be left out.
 * @param mentions whether a text may give a wanted object
 * @param values the release's own, as text
 */
export function templatesFor(
  mentions: (text: string) => boolean,
  files: Job["files"],
  values: string,
): Job["files"] | undefined {
  const isWanted = remember(testsOfContent, mentions, () => byContent((content) => mentions(textOf(content))));
  const isByItself = (path: string, content: Content): boolean =>
    isTemplate(path) && !baseName(path).startsWith("_") && !DEFINES.test(textOf(content));
  const kept = [...files].filter(
    ([path, content]) => !isByItself(path, content) || isWanted(content) || ALTERS.test(textOf(content)),
  );
  const wanted = kept.filter(([path, content]) => path.startsWith("chart/") && isWanted(content));
  if (mentions(values) || wanted.some(([path, content]) => !isByItself(path, content))) return undefined;
  if (wanted.length === 0) return new Map();
  const part = new Map(readableAmong(kept, values));
  return 2 * sizeOf(part) <= sizeOf(files) ? part : undefined;
}
