import { leavesOf } from "../../files/yaml/fields.js";
import {
  type FieldPath,
  type Location,
  type Manifest,
  type ManifestSource,
  valueAt,
} from "../../kubernetes/manifest.js";
import { lazy } from "../../remember.js";
import { type Checkout, isForeign } from "../checkout.js";

/** A larger file is generated, or is no program. */
const LARGEST_SOURCE = 512 * 1024;
const MOST_LEAVES = 8;

interface SourceText {
  readonly file: string;
  readonly text: string;
  lines(): readonly string[];
  /** Whether the other side of the change lacks the line at this index. */
  isEdited(index: number): boolean;
}

interface Candidate extends Location {
  readonly score: number;
}

/**
 * Finds the lines behind the output of a program, which keeps no record of them. A line is likelier if it holds the
 * value, if it names the field, if the change edited it, and if its file names the object.
 */
export class TextSearch {
  private constructor(private readonly texts: readonly SourceText[]) {}

  static async open(checkout: Checkout, paths: Iterable<string>): Promise<TextSearch> {
    const { other } = checkout.files;
    const files = [...(await checkout.openReadable(paths)).values()].filter(
      ({ name, bytes }) => !isForeign(name) && bytes.length <= LARGEST_SOURCE,
    );
    const texts = files.map(async ({ name, text }): Promise<SourceText> => {
      const id = other?.listing.get(name)?.id;
      const lines = lazy(() => text.split("\n"));
      // In an audit the other side is empty, and no line stands out.
      if (!other?.listing.size || id === checkout.idOf(name)) return { file: name, text, lines, isEdited: () => false };
      const before = id === undefined ? "absent" : await other.reader.open(other.tree, name, id);
      const edited = lazy(() => editedLines(typeof before === "string" ? [] : before.text.split("\n"), lines()));
      return { file: name, text, lines, isEdited: (index) => edited().has(index) };
    });
    return new TextSearch(await Promise.all(texts));
  }

  /** Only the files that the change edits. */
  static ofEdits(checkout: Checkout, paths: readonly string[]): Promise<TextSearch> {
    const listing = checkout.files.other?.listing;
    const edited = paths.filter((path) => listing?.has(path) && listing.get(path)?.id !== checkout.idOf(path));
    return TextSearch.open(checkout, edited);
  }

  /** The object's own source, but for a value that it traces to a line that only passes on what an edited line holds. */
  preferringEdits(manifest: Manifest): ManifestSource {
    const { source } = manifest;
    if (this.texts.length === 0) return source;
    const isEdited = ({ file, line }: Location): boolean =>
      this.texts.some((each) => each.file === file && each.isEdited(line - 1));
    return {
      file: source.file,
      renderedBy: source.renderedBy,
      rewrite: (path, value) => source.rewrite(path, value),
      locate: (path) => {
        const traced = source.locate(path);
        const value = valueAt(manifest.body, path);
        // A line that can be rewritten is known to hold the value.
        if (isEdited(traced) || typeof value === "object" || source.rewrite(path, "1")) return traced;
        const edits = this.texts.flatMap(({ file, lines, isEdited }) =>
          lines().flatMap((text, index) =>
            isEdited(index) && holdsWord(text, String(value)) ? [{ file, line: index + 1 }] : [],
          ),
        );
        const found = this.#locate(manifest, path);
        return found && isEdited(found) ? found : edits.length === 1 && edits[0] ? edits[0] : traced;
      },
    };
  }

  /** `fallback` is for an object of which the text shows nothing. */
  sourceOf(manifest: Manifest, renderedBy: string, fallback: Location): ManifestSource {
    const home = lazy((): Location => {
      const found = this.#best(manifest, "name", manifest.name, false);
      return found ? { file: found.file, line: found.line } : fallback;
    });
    return {
      get file() {
        return home().file;
      },
      renderedBy,
      locate: (path) => this.#locate(manifest, path) ?? home(),
      // The same text may feed other objects, so no edit is known to do just what is asked.
      rewrite: () => undefined,
    };
  }

  #locate(manifest: Manifest, path: FieldPath): Location | undefined {
    const value = valueAt(manifest.body, path);
    const leaves = value === undefined ? [] : [...leavesOf(value, path)];
    const [best] = (leaves.length > MOST_LEAVES ? [] : leaves)
      .flatMap(([way, leaf]) => this.#best(manifest, String(way.at(-1)), String(leaf), true) ?? [])
      .sort((a, b) => b.score - a.score);
    return best && { file: best.file, line: best.line };
  }

  #best({ name }: Manifest, key: string, value: string, prefersEdits: boolean): Candidate | undefined {
    // A small number is on many lines, so it proves nothing by itself.
    const isDistinctive = !/^(\d{0,2}|true|false|null)$/.test(value);
    const field = key.toLowerCase().replace(/s$/, "");
    let best: Candidate | undefined;
    for (const { file, text, lines, isEdited } of this.texts) {
      const affinity = (holdsWord(file, name) ? 2 : 0) + (holdsWord(text, name) ? 2 : 0);
      if (affinity === 0 && !text.includes(value)) continue;
      let sinceName = Number.POSITIVE_INFINITY;
      for (const [index, line] of lines().entries()) {
        sinceName = holdsWord(line, name) ? 0 : sinceName + 1;
        const [hasValue, hasKey] = [holdsWord(line, value), line.toLowerCase().includes(field)];
        if (!hasValue && !hasKey) continue;
        const edited = prefersEdits && isEdited(index);
        const isEnough = hasValue
          ? hasKey || (edited && (isDistinctive || affinity > 0)) || (isDistinctive && affinity > 0)
          : edited && affinity > 0;
        const score = (hasValue ? 6 : 0) + (hasKey ? 2 : 0) + (edited ? 5 : 0) + affinity + 1 / (2 + sinceName);
        if (isEnough && score > (best?.score ?? 0)) best = { file, line: index + 1, score };
      }
    }
    return best;
  }
}

/** The indexes of the lines between the common start and the common end that the other text does not have there. */
function editedLines(before: readonly string[], after: readonly string[]): Set<number> {
  const most = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < most && before[start] === after[start]) start++;
  while (end < most - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  const kept = new Set(before.slice(start, before.length - end));
  return new Set(after.slice(start, after.length - end).flatMap((line, at) => (kept.has(line) ? [] : [start + at])));
}

function holdsWord(text: string, word: string): boolean {
  for (let at = word === "" ? -1 : text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!/\w/.test(text[at - 1] ?? "") && !/\w/.test(text[at + word.length] ?? "")) return true;
  }
  return false;
}
