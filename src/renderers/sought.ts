import type { OpenFile } from "../files/reader.js";
import { isObject } from "../kubernetes/manifest.js";
import { FAR_REACHING_TEXTS } from "../platform/kinds.js";
import { withoutSchemas } from "./definitions.js";

/** A name in quotes may be spelt with escapes. */
const DISGUISED = String.raw`name(?:space)?"?: *"[\w.-]*\\`;

const escaped = (word: string): string => word.replace(/[^\w-]/g, "\\$&");

/**
 * What a change must be judged with: the objects of some namespaces, and those that bear on every namespace. Units are
 * asked whether they may hold any, so each answer errs only toward yes.
 */
export class Sought {
  readonly #names: RegExp;
  readonly #kinds: RegExp;
  readonly #withKinds = new WeakMap<OpenFile, boolean>();

  /** @param moreKinds kinds that are wanted in any namespace, besides those that bear on all */
  constructor(
    private readonly namespaces: ReadonlySet<string | null>,
    moreKinds: readonly string[] = [],
  ) {
    const names = [...namespaces].filter((name) => name !== null).map(escaped);
    this.#names = new RegExp(
      names.length > 0 ? `(?<![\\w./-])(?:${names.join("|")})(?![\\w./-])|${DISGUISED}` : "(?!)",
    );
    this.#kinds = new RegExp(`\\b(?:${[...FAR_REACHING_TEXTS, ...moreKinds].map(escaped).join("|")})`);
  }

  has(namespace: string | null): boolean {
    return this.namespaces.has(namespace);
  }

  /** Whether one of the namespaces stands in the text as a word. */
  isNamedIn(text: string): boolean {
    return this.#names.test(text);
  }

  hasKindIn(source: string | OpenFile): boolean {
    if (typeof source === "string") return this.#kinds.test(source);
    // The schema of a definition often speaks of classes.
    const found = this.#withKinds.get(source) ?? this.#kinds.test(withoutSchemas(source));
    this.#withKinds.set(source, found);
    return found;
  }

  isIn(text: string): boolean {
    return this.isNamedIn(text) || this.hasKindIn(text);
  }

  /** Whether an object is in one of the namespaces as the file writes it, or is one of them. */
  isWrittenIn(file: OpenFile, contentOf = ({ content }: OpenFile) => content): boolean {
    if (!this.isNamedIn(file.text)) return false;
    const { manifests, broken, templated, doubtful } = contentOf(file);
    return (
      broken.length + templated.length + doubtful.length > 0 ||
      manifests.some(({ kind, name, namespace }) => this.has(kind === "Namespace" ? name : (namespace ?? "")))
    );
  }
}

/** A value as lines of `key: text`, with nothing quoted or escaped, so that it can be searched like a file. */
export function searchableText(value: unknown): string {
  const lines: string[] = [];
  const add = (key: string, each: unknown): void => {
    if (Array.isArray(each)) for (const item of each) add(key, item);
    else if (!isObject(each)) lines.push(`${key}: ${each}`);
    else {
      lines.push(`${key}: {}`);
      for (const name in each) add(name, each[name]);
    }
  };
  add("", value);
  return lines.join("\n");
}
