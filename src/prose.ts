/**
 * Messages are plain sentences in which text from users stands between backticks.
 * Each output format relies on that to keep such text inert.
 */

const LONGEST_QUOTE = 200;

/** Quotes text from a user so that it stays on one line and cannot leave its backticks. */
export function code(text: string): string {
  const inert = text.replaceAll("`", "'").replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ");
  const short = inert.length > LONGEST_QUOTE ? `${inert.slice(0, LONGEST_QUOTE).replace(/\p{Cs}$/u, "")}…` : inert;
  return `\`${short.trim() === "" ? '""' : short}\``;
}

/** `1 pod`, `3 pods`. */
export function counted(count: number | bigint, noun: string): string {
  return `${count} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

/** `a, b and c`, or `a, b and 4 more` past `most`. */
export function listed(items: readonly string[], most = 4, conjunction: "and" | "or" = "and"): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} ${conjunction} ${shown.at(-1)}`;
}
