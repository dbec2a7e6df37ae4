/** Stands in text for what is not known. It is a valid name, and a plain scalar anywhere in YAML. */
export const UNKNOWN_TEXT = "headroom-unknown";

/** A value that only the deploying host has, such as that of a variable or the output of `exec`. */
export class Unknown {
  constructor(
    /** What it depends on, such as "the variable `REGION`". */
    readonly why: string,
    /** What is assumed in its place: the result if the variable is not set, or else `UNKNOWN_TEXT`. */
    readonly guess: unknown = UNKNOWN_TEXT,
  ) {}

  /** Whether nothing can be computed from the guess. */
  get isBlank(): boolean {
    const { guess } = this;
    return guess === null || guess === "" || (typeof guess === "string" && guess.includes(UNKNOWN_TEXT));
  }
}

export function guessOf(value: unknown): unknown {
  return value instanceof Unknown ? value.guess : value;
}
