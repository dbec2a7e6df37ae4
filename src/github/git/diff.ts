import type { Clone } from "./clone.js";

/** A 1-based range of lines. An empty one starts at the line before it, as in git's hunk headers. */
interface Range {
  readonly start: number;
  readonly count: number;
}

export interface Hunk {
  readonly from: Range;
  readonly to: Range;
  /** The text of the lines of `to`, without their line ends. */
  readonly lines: readonly string[];
}

/** As on GitHub, where a review may comment on these lines too. */
export const CONTEXT_LINES = 3;
/** Keeps git's arguments within what a process may have. */
const MOST_FILES = 500;

/** The hunks of those files that differ, by their path in `to`. A binary file has none. */
export async function hunksOf(
  clone: Clone,
  commits: readonly [from: string, to: string],
  files: readonly string[],
  context: number,
): Promise<Map<string, Hunk[]>> {
  if (files.length === 0 || commits[0] === commits[1]) return new Map();
  const diff = ["-c", "core.quotePath=false", "--literal-pathspecs", "diff-tree", "-r", "-M"];
  const wanted = new Set(files.slice(0, MOST_FILES));
  // Without its old path, a file that was moved would look new from top to bottom.
  const renames = (await clone.read([...diff, "-z", "--name-status", "--diff-filter=R", ...commits])).split("\0");
  const oldPaths = renames.filter((_, index) => index % 3 === 1 && wanted.has(renames[index + 1] ?? ""));
  const patch = await clone.read([...diff, "-p", `-U${context}`, ...commits, "--", ...wanted, ...oldPaths]);
  return new Map(
    patch.split("\ndiff --git ").flatMap((section) => {
      const [, plain, quoted] = /\n\+\+\+ (?:b\/([^\t\n]+)|"b\/([^\t\n]+)")/.exec(section) ?? [];
      const path = plain ?? (quoted && unescaped(quoted));
      const hunks = section.split("\n@@ ").slice(1).map(readHunk);
      return path === undefined ? [] : [[path, hunks] as const];
    }),
  );
}

const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };

/** Git quotes a path that holds a quote, a backslash or a control character, and escapes those as C does. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3}|.)/g, (_, sign: string) =>
    sign.length === 3 ? String.fromCharCode(Number.parseInt(sign, 8)) : (ESCAPES[sign] ?? sign),
  );
}

function readHunk(text: string): Hunk {
  const [header = "", ...body] = text.split(/\r?\n|\r$/);
  const [, a, b, c, d] = /^-(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?/.exec(header) ?? [];
  const lines = body.filter((line) => /^[ +]/.test(line)).map((line) => line.slice(1));
  return { from: range(a, b), to: range(c, d), lines };
}

function range(start: string | undefined, count = "1"): Range {
  return { start: Number(start), count: Number(count) };
}

/** Undefined for a line that no hunk shows. */
export function textAt(hunks: readonly Hunk[], line: number): string | undefined {
  const hunk = hunks.find(({ to }) => holds(to, line));
  return hunk?.lines[line - hunk.to.start];
}

function holds({ start, count }: Range, line: number): boolean {
  return line >= start && line < start + count;
}

/** Where a line of `from` stands in `to`, given hunks without context. A line that is not there gets the nearest. */
export function follow(hunks: readonly Hunk[], line: number): { line: number; exact: boolean } {
  let shift = 0;
  for (const { from, to } of hunks) {
    if (holds(from, line)) return { line: Math.max(1, to.start), exact: false };
    if (from.start < line) shift += to.count - from.count;
  }
  return { line: line + shift, exact: true };
}
