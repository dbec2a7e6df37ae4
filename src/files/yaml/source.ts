import type { FieldPath, LineEdit, Location, ManifestSource } from "../../kubernetes/manifest.js";
import { fullBudget, isTooMuchForYaml } from "./budget.js";
import { parseLeniently } from "./events.js";
import { buildSpots, type Entry, trail } from "./positions.js";
import { lineAround, spliceFor } from "./rewrite.js";
import { simpleLocator } from "./simple.js";
import type { Piece } from "./split.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";

interface Layout {
  /** As it was repaired. */
  readonly text: string;
  readonly root: Entry;
  lineOf(offset: number): number;
}

/** A shorter document is parsed again for each look-up, which is cheaper than keeping the layouts of thousands. */
const WORTH_KEEPING = 8192;

/** Finds lines by parsing the document again, since few documents ever need one. */
export class TextSource implements ManifestSource {
  private layout?: Layout | null;
  private lineOfField?: (path: FieldPath) => number;

  constructor(
    readonly file: string,
    private readonly piece: Piece,
  ) {}

  locate(path: FieldPath): Location {
    const lineOfField = this.lineOfField ?? this.fieldFinder();
    if (this.piece.text.length >= WORTH_KEEPING) this.lineOfField = lineOfField;
    return { file: this.file, line: this.piece.line + lineOfField(path) };
  }

  rewrite(path: FieldPath, value: string | number): LineEdit | undefined {
    const { piece } = this;
    const layout = this.laidOut();
    const splice = layout && spliceFor(layout.text, layout.root, path, value, piece.isJson === true);
    if (!layout || !splice) return undefined;
    const { start, end } = lineAround(layout.text, splice.from);
    const index = layout.lineOf(start);
    const before = layout.text.slice(start, end);
    // A line that had to be repaired is not the line in the file.
    if (layout.text !== piece.text && piece.text.split("\n", index + 1)[index] !== before) return undefined;
    if (piece.sharesLine && (start === 0 || end === layout.text.length)) return undefined;
    const after = layout.text.slice(start, splice.from) + splice.text + layout.text.slice(splice.to, end);
    return { file: this.file, line: piece.line + index, before, after };
  }

  private fieldFinder(): (path: FieldPath) => number {
    const offsetOf = simpleLocator(this.piece.text);
    if (offsetOf) {
      const lineOf = lineFinder(this.piece.text);
      return (path) => lineOf(offsetOf(path));
    }
    const layout = this.laidOut();
    return (path) => layout?.lineOf(trail(layout.root, path).findLast(({ start }) => start >= 0)?.start ?? 0) ?? 0;
  }

  private laidOut(): Layout | null {
    const layout = this.layout === undefined ? layOut(this.piece) : this.layout;
    if (this.piece.text.length >= WORTH_KEEPING) this.layout = layout;
    return layout;
  }
}

function layOut({ text, isJson }: Piece): Layout | null {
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

/** The source of a part of a document. */
export function sourceAt(source: ManifestSource, prefix: FieldPath): ManifestSource {
  return {
    file: source.file,
    locate: (path) => source.locate([...prefix, ...path]),
    rewrite: (path, value) => source.rewrite([...prefix, ...path], value),
  };
}
