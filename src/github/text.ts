/** GitHub counts a check run's summary in bytes, and a comment is safe below the same figure. */
export const MOST_BODY_BYTES = 65_535;

export function shortId(commit: string): string {
  return commit.slice(0, 7);
}

/** Plain text, cut to at most `most` UTF-16 units. */
export function shortened(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/\p{Cs}$/u, "")}…`;
}
