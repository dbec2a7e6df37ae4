import { baseName } from "../../files/paths.js";
import type { Job } from "../job.js";
import { readableAmong, textOf } from "./files-read.js";

const TEMPLATE = /^chart(\/charts\/\d+)*\/templates\//;
const DEFINES = /\{\{-?\s*(define|block)\b/;
/** These functions change the values for the templates that run later. */
const ALTERS = /(\{\{-?|[(|=])\s*(set|unset|merge\w*|mustMerge\w*)\s/;

/**
 * A job's files, less the templates that print no wanted object and the files that only they read. Undefined where any
 * template may print one, or where little would be left out.
 * @param mentions whether a text may give a wanted object
 * @param values the release's own, as text
 */
export function templatesFor(
  mentions: (text: string) => boolean,
  files: Job["files"],
  values: string,
): Job["files"] | undefined {
  const isByItself = (path: string, text: string): boolean =>
    TEMPLATE.test(path) && !baseName(path).startsWith("_") && !DEFINES.test(text);
  const texts = [...files].map(([path, content]) => ({ path, content, text: textOf(content) }));
  if (mentions(values) || texts.some(({ path, text }) => !isByItself(path, text) && mentions(text))) return undefined;
  const kept = texts.filter(({ path, text }) => !isByItself(path, text) || mentions(text) || ALTERS.test(text));
  const part = new Map(
    readableAmong(
      kept.map(({ path, content }) => [path, content]),
      values,
    ),
  );
  const sizeOf = (all: Job["files"]): number => [...all.values()].reduce((sum, { length }) => sum + length, 0);
  return 2 * sizeOf(part) <= sizeOf(files) ? part : undefined;
}
