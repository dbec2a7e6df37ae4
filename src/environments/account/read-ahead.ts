import { LRUCache } from "lru-cache";
import { changedPaths, type FilePair } from "../../files/files.js";
import { decodeText } from "../../files/yaml/encoding.js";
import { remember } from "../../remember.js";
import { syntaxOf } from "./file-roles.js";
import type { Setting } from "./syntax/setting.js";
import { readSettings, type Syntax } from "./syntax/settings.js";

/** A smaller file takes no time to read, and a larger one would not be kept. */
const WORTH_KEEPING = { least: 16 * 1024, most: 1024 * 1024 };
const MOST_READ_AHEAD = 4;

/** Sizes are in settings, which aliases multiply. */
const kept = new LRUCache<string, Setting[]>({
  maxSize: 200_000,
  sizeCalculation: (documents, text) => Math.ceil(text.length / 100) + countOf(documents),
});

function countOf(settings: readonly Setting[]): number {
  return settings.reduce((count, { children }) => count + 1 + countOf(children), 0);
}

function isWorthKeeping({ length }: string | Uint8Array): boolean {
  return length >= WORTH_KEEPING.least && length <= WORTH_KEEPING.most;
}

/** As `readSettings`. Those of a large file are kept, since the base stays while a pull request is pushed to. */
export function settingsIn(text: string, syntax: Syntax): Setting[] {
  const read = (): Setting[] => readSettings(text, syntax);
  return isWorthKeeping(text) ? remember<string, Setting[]>(kept, `${syntax} ${text}`, read) : read();
}

/** Reads the large changed files that are at hand. It is work for a time when the check would only wait. Throws as `readSettings` does. */
export function readSettingsAhead(files: FilePair): void {
  const versions = changedPaths(files, () => true).flatMap((path) =>
    [files.base, files.head].flatMap((side) => {
      const [bytes, syntax] = [side.bytesAtHand(path), syntaxOf(path)];
      return bytes && syntax && isWorthKeeping(bytes) ? { bytes, syntax } : [];
    }),
  );
  for (const { bytes, syntax } of versions.slice(0, MOST_READ_AHEAD)) settingsIn(decodeText(bytes), syntax);
}
