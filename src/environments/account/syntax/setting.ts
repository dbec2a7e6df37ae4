/**
 * One key of a file that is read without being rendered. Every syntax gives a tree of these, and keeps whatever it does
 * not understand as text, so that only comments and layout are lost.
 */
export interface Setting {
  /** Empty for a document, an item of a list, or text that is no setting. */
  key: string;
  /** What tells an item from its siblings, such as a container's name. */
  label?: string;
  /** The template's conditions between its parent and it, the outermost first. */
  when?: readonly string[];
  line: number;
  /** Where it is written, if an alias on `line` brings it here. */
  anchorLine?: number;
  /** Without its quotes. Undefined where there are children. */
  value?: string;
  children: Setting[];
}

export const READING_LIMITS = {
  fileBytes: 8 * 1024 * 1024,
  /** Of one side of a file, with what its aliases add. */
  settings: 500_000,
  nesting: 100,
} as const;

/** A file is past `READING_LIMITS`. */
export class TooLargeToRead extends Error {}

/** A regular expression that runs out of stack on a hostile line throws a RangeError. */
export function isPastReadingLimits(error: unknown): boolean {
  return error instanceof TooLargeToRead || error instanceof RangeError;
}

/** Makes the settings of one side of a file, and counts them. */
export class SettingFactory {
  #made = 0;

  create(key: string, line: number, value?: string, children: Setting[] = []): Setting {
    if (++this.#made > READING_LIMITS.settings) throw new TooLargeToRead();
    // One shape for all, which keeps the readers quick.
    return { key, line, value, children, label: undefined, when: undefined, anchorLine: undefined };
  }

  copy(original: Setting, line: number, depth: number): Setting {
    checkNesting(depth);
    const children = original.children.map((child) => this.copy(child, line, depth + 1));
    const anchorLine = original.anchorLine ?? original.line;
    return Object.assign(this.create(original.key, line, original.value, children), {
      when: original.when,
      anchorLine,
    });
  }
}

export function checkNesting(depth: number): void {
  if (depth > READING_LIMITS.nesting) throw new TooLargeToRead();
}

export function childOf(setting: Setting | undefined, key: string): Setting | undefined {
  return setting?.children.find((child) => child.key === key);
}

export function unquoted(text: string): string {
  const [quote] = text;
  if (text.length < 2 || !text.endsWith(quote ?? "")) return text;
  const inner = text.slice(1, -1);
  if (quote === "'") return inner.replaceAll("''", "'");
  return quote === '"' ? inner.replace(/\\(["\\/n])/g, (_, escaped) => (escaped === "n" ? "\n" : escaped)) : text;
}
