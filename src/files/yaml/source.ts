import { LRUCache } from "lru-cache";
import type { FieldPath, LineEdit, Location, ManifestSource } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import { fullBudget, isTooMuchForYaml } from "./budget.js";
import { parseLeniently } from "./events.js";
import { buildSpots, type Entry, entriesAlong } from "./positions.js";
import { lineAround, spliceFor } from "./rewrite.js";
import { simpleLocator } from "./simple.js";
import type { DocumentText } from "./split.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";

interface Positions {
  /** As it was repaired. */
  readonly text: string;
  readonly root: Entry;
  lineOf(offset: number): number;
}

/** What look-ups have found out about a document. */
interface Found {
  positions?: Positions | null;
  lineOfField?: (path: FieldPath) => number;
}

/** Of shorter documents only the last few are kept, which is cheaper than keeping the positions of thousands. */
const WORTH_KEEPING = 8192;
const lastFound = new LRUCache<TextSource, Found>({ max: 128 });

/** Finds lines by parsing the document again, since few documents ever need one. */
export class TextSource implements ManifestSource {
  private kept?: Found;

  constructor(
    readonly file: string,
    private readonly chunk: DocumentText,
  ) {}

  locate(path: FieldPath): Location {
    const found = this.found();
    found.lineOfField ??= this.fieldFinder();
    return { file: this.file, line: this.chunk.line + found.lineOfField(path) };
  }

  rewrite(path: FieldPath, value: string | number): LineEdit | undefined {
    const { chunk } = this;
    const positions = this.positioned();
    const splice = positions && spliceFor(positions.text, positions.root, path, value, chunk.isJson === true);
    if (!positions || !splice) return undefined;
    const { start, end } = lineAround(positions.text, splice.from);
    const index = positions.lineOf(start);
    const before = positions.text.slice(start, end);
    // A line that had to be repaired is not the line in the file.
    if (positions.text !== chunk.text && chunk.text.split("\n", index + 1)[index] !== before) return undefined;
    if (chunk.sharesLine && (start === 0 || end === positions.text.length)) return undefined;
    const after = positions.text.slice(start, splice.from) + splice.text + positions.text.slice(splice.to, end);
    return { file: this.file, line: chunk.line + index, before, after };
  }

  private fieldFinder(): (path: FieldPath) => number {
    const offsetOf = simpleLocator(this.chunk.text);
    if (offsetOf) {
      const lineOf = lineFinder(this.chunk.text);
      return (path) => lineOf(offsetOf(path));
    }
    const positions = this.positioned();
    return (path) =>
      positions?.lineOf(entriesAlong(positions.root, path).findLast(({ start }) => start >= 0)?.start ?? 0) ?? 0;
  }

  private positioned(): Positions | null {
    const found = this.found();
    if (found.positions === undefined) found.positions = findPositions(this.chunk);
    return found.positions;
  }

  private found(): Found {
    if (this.chunk.text.length >= WORTH_KEEPING) this.kept ??= {};
    return this.kept ?? remember<TextSource, Found>(lastFound, this, () => ({}));
  }
}

function findPositions({ text, isJson }: DocumentText): Positions | null {
  // JSON can be larger than the YAML parser may take on.
  if (isJson && isTooMuchForYaml(text)) return null;
  try {
    const parsed = parseLeniently(text, fullBudget());
    return { text: parsed.text, root: buildSpots(parsed), lineOf: lineFinder(parsed.text) };
  } catch (error) {
    if (error instanceof SyntaxFault) return null;
    throw error;
  }
}

/** Counts from the nearest block, so that many look-ups in a long list do not each start at the top. */
function lineFinder(text: string): (offset: number) => number {
  const block = 4096;
  const linesBefore = [0];
  const linesIn = (from: number, to: number): number => lineAt(text.slice(from, to), to - from);
  return (offset) => {
    const index = Math.floor(offset / block);
    for (let known = linesBefore.length; known <= index; known++) {
      linesBefore.push((linesBefore.at(-1) ?? 0) + linesIn((known - 1) * block, known * block));
    }
    return (linesBefore[index] ?? 0) + linesIn(index * block, offset);
  };
}

/** The source of a field within a document. */
export function sourceAt(source: ManifestSource, prefix: FieldPath): ManifestSource {
  return {
    file: source.file,
    locate: (path) => source.locate([...prefix, ...path]),
    rewrite: (path, value) => source.rewrite([...prefix, ...path], value),
  };
}
