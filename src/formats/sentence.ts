/** Whatever could break a line, steer a terminal or reorder what is shown. */
const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu;

export function withoutControls(text: string): string {
  return text.replace(CONTROLS, " ");
}

/** Rewrites a sentence of `prose.ts`: its own words with `words`, and what stands between backticks with `quoted`. */
export function mapSentence(
  sentence: string,
  words: (text: string) => string,
  quoted: (text: string) => string,
): string {
  return withoutControls(sentence)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 === 0 ? words(part) : quoted(part)))
    .join("");
}
