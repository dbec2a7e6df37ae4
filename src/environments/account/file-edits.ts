import type { FilePair, Files } from "../../files/files.js";
import { baseName } from "../../files/paths.js";
import type { Listing } from "../../files/tree.js";
import { decodeText } from "../../files/yaml/encoding.js";
import { remember } from "../../remember.js";
import { likeness } from "./differences.js";
import { editsBetween, type FileEdits } from "./edits.js";
import { editsThatMayDeploy, isApplicationCode, isProse, syntaxOf } from "./file-roles.js";
import { withoutMoves } from "./moves.js";
import { settingsIn } from "./read-ahead.js";
import { isPastReadingLimits, READING_LIMITS } from "./syntax/setting.js";

/** Of both sides of all changed files together. */
const MOST_BYTES = 48 * 1024 * 1024;
const FILES_AT_ONCE = 8;
const MOST_COMPARED_FILES = 10_000;
const RENAMED_LIKENESS = 0.5;

interface Versions {
  readonly file: string;
  readonly formerly?: string;
  /** Undefined for a side that is too large. A side without the file is empty. */
  readonly base: string | undefined;
  readonly head: string | undefined;
}

/**
 * Reads the edits to files without rendering them. A renamed file has one entry.
 * @param isRead whether an environment reads the file, so that it is no application code
 */
export async function readFileEdits(
  files: FilePair,
  paths: readonly string[],
  isRead: (path: string) => boolean,
): Promise<FileEdits[]> {
  const readable = paths.filter((path) => syntaxOf(path) !== undefined);
  const [base, head] = await Promise.all([textsOf(files.base, readable), textsOf(files.head, readable)]);
  const renames = findRenames(files, paths, base, head);
  const former = new Set(renames.values());
  const textOf = (side: Files, texts: ReadonlyMap<string, string>, path: string): string | undefined =>
    side.listing.has(path) ? texts.get(path) : "";
  const read = paths
    .filter((path) => !former.has(path))
    .map((file): FileEdits => {
      const formerly = renames.get(file);
      if (formerly && files.base.listing.get(formerly)?.id === files.head.listing.get(file)?.id) {
        return { file, formerly, edits: [], mayDeploy: [] };
      }
      const versions = { base: textOf(files.base, base, formerly ?? file), head: textOf(files.head, head, file) };
      return editsIn({ file, formerly, ...versions }, isRead(file), files.head.listing);
    });
  return withoutMoves(read);
}

function editsIn({ file, formerly, base, head }: Versions, isRead: boolean, listing: Listing): FileEdits {
  const syntax = syntaxOf(file);
  const unreadable = { file, formerly, edits: undefined, mayDeploy: [] };
  if (isProse(file)) return { ...unreadable, edits: [] };
  if (!syntax) return unreadable;
  const texts = [base ?? "", head ?? ""];
  const isProgram = !isRead && isApplicationCode({ path: file, syntax, texts }, listing);
  if (isProgram || (base === head && base !== undefined)) return { ...unreadable, edits: [] };
  if (base === undefined || head === undefined) return unreadable;
  try {
    const [before, after] = [settingsIn(base, syntax), settingsIn(head, syntax)];
    const edits = editsBetween(before, after, syntax);
    const text = { path: file, syntax, texts, documents: [...before, ...after] };
    return { file, formerly, edits, mayDeploy: isRead ? [] : editsThatMayDeploy(text, edits) };
  } catch (error) {
    if (isPastReadingLimits(error)) return unreadable;
    throw error;
  }
}

/** A few at a time, since a tree refuses to hold too much at once, and their sizes are not known before. */
async function textsOf(side: Files, paths: readonly string[]): Promise<Map<string, string>> {
  const present = paths.filter((path) => side.listing.has(path));
  const texts = new Map<string, string>();
  let room = MOST_BYTES / 2;
  for (let start = 0, count = FILES_AT_ONCE; start < present.length && room > 0; start += count, count *= 4) {
    for (const [path, bytes] of await side.read(present.slice(start, start + count))) {
      if (bytes.length > Math.min(room, READING_LIMITS.fileBytes)) continue;
      room -= bytes.length;
      texts.set(path, decodeText(bytes));
    }
  }
  return texts;
}

/** From the new path to the old: the same content, or else most of the same lines. */
function findRenames(
  { base, head }: FilePair,
  paths: readonly string[],
  before: ReadonlyMap<string, string>,
  after: ReadonlyMap<string, string>,
): Map<string, string> {
  const removed = new Set(paths.filter((path) => !head.listing.has(path)));
  const added = paths.filter((path) => !base.listing.has(path));
  const renames = new Map<string, string>();
  const byId = new Map<string | undefined, string[]>();
  for (const path of removed) remember(byId, base.listing.get(path)?.id, () => []).push(path);
  for (const path of added) {
    const former = byId.get(head.listing.get(path)?.id)?.pop();
    if (former && removed.delete(former)) renames.set(path, former);
  }

  const left = added.filter((path) => !renames.has(path));
  if (left.length * removed.size > MOST_COMPARED_FILES || left.length * removed.size === 0) return renames;
  const linesOf = (text = ""): Set<string> => new Set(text.split("\n", 2000).flatMap((line) => line.trim() || []));
  const earlier = [...removed].map((path) => ({ path, lines: linesOf(before.get(path)) }));
  const candidates = left.flatMap((path) => {
    const lines = linesOf(after.get(path));
    return earlier
      .filter((former) => syntaxOf(former.path) === syntaxOf(path))
      .map((former) => {
        const shared = likeness(former.lines, lines);
        const bonus = shared > 0 && baseName(former.path) === baseName(path) ? RENAMED_LIKENESS / 2 : 0;
        return { path, former: former.path, score: shared + bonus };
      });
  });
  for (const { path, former, score } of candidates.sort((a, b) => b.score - a.score)) {
    if (score >= RENAMED_LIKENESS && !renames.has(path) && removed.delete(former)) renames.set(path, former);
  }
  return renames;
}
