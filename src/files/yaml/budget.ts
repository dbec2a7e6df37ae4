import { LIMITS } from "../../limits.js";

/** What the documents of one file may still cost, together. */
export interface Budget {
  /** Values that aliases may add. */
  aliased: number;
  /** Characters that may be parsed again after a repair. */
  reparsed: number;
}

export function fullBudget(): Budget {
  return { aliased: LIMITS.aliasExpansion, reparsed: LIMITS.reparsedBytes };
}

const OPENS_ENTRY = new Uint8Array(256);
for (const sign of "\n,[{") OPENS_ENTRY[sign.charCodeAt(0)] = 1;
const [SPACE, DASH, QUESTION_MARK] = [" ", "-", "?"].map((sign) => sign.charCodeAt(0));

/** Lines, commas, opening brackets and list dashes. They bound the memory that a parse takes, before it starts. */
export function countEntries(bytes: Uint8Array): number {
  let count = 0;
  for (let at = 0, previous = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    count += byte === SPACE ? Number(previous === DASH || previous === QUESTION_MARK) : (OPENS_ENTRY[byte] as number);
    previous = byte;
  }
  return count;
}

export function hasMoreEntries(text: string, most: number): boolean {
  return text.length > most && countEntries(Buffer.from(text)) > most;
}

export function isTooMuchForYaml(document: string): boolean {
  return hasMoreEntries(document, LIMITS.entriesPerYamlDocument);
}
