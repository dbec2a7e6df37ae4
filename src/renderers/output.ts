import { LRUCache } from "lru-cache";
import { readManifests } from "../files/manifests.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import { lazy } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";

/** One document of a renderer's output. */
export interface Printed {
  readonly text: string;
  readonly manifests: readonly Manifest[];
}

const LONGEST_MESSAGE = 200;

/** Most documents are printed again for another cluster, the other side or the next push. Sizes are in characters. */
const printedByText = new LRUCache<string, Printed>({
  maxSize: 8 * 2 ** 20,
  sizeCalculation: ({ text }) => text.length + 200,
});

/** What a program printed. Equal jobs share one, so an unchanged unit gives the very same objects on both sides. */
export class RenderOutput {
  readonly #documents = lazy(() =>
    this.bytes
      .toString()
      .split(/^---$\n?/m)
      .map(readPrinted),
  );
  /** Where a renderer keeps its altered copies of the objects, so that both sides share those too. */
  readonly copies = new WeakMap<Manifest, Manifest>();

  constructor(readonly bytes: Buffer) {}

  get documents(): Printed[] {
    return this.#documents();
  }
}

export function readPrinted(text: string): Printed {
  // Definitions are most of the bytes of many renders, and nothing reads their schemas.
  if (text.length > 20_000 && /^kind: CustomResourceDefinition$/m.test(text)) return { text, manifests: [] };
  const known = printedByText.get(text);
  if (known) return known;
  const bytes = Buffer.from(text);
  const { manifests, broken, templated } = readManifests({ file: "", bytes });
  if (broken.length + templated.length === 0 || !/^kind:/m.test(text)) {
    // A copy, since a slice would keep the whole output in memory.
    const printed = { text: bytes.toString(), manifests };
    printedByText.set(printed.text, printed);
    return printed;
  }
  throw new RenderUnavailableError(
    `It puts out a ${code(/^kind: *(\w*)/m.exec(text)?.[1] ?? "")} that has no name or does not parse.`,
    { kind: "invalid" },
  );
}

/** As much of the end of a tool's message as a report quotes. Go wraps errors so that the cause comes last. */
export function lastClauses(message: string): string {
  const clauses = message
    .replace(/Use --debug flag.*/s, "")
    .slice(-20 * LONGEST_MESSAGE)
    .replace(/\s+/g, " ")
    .trim()
    .split(": ");
  while (clauses.length > 1 && clauses.join(": ").length > LONGEST_MESSAGE) clauses.shift();
  return clauses.join(": ");
}
