import { getHeapStatistics } from "node:v8";

const MIB = 1024 * 1024;

/** Bounds on untrusted input, far above what real repositories hold. `docs/input-limits.md` describes each. */
export const LIMITS = {
  fileBytes: 32 * MIB,
  documentsPerFile: 200_000,
  brokenDocumentsPerFile: 1000,
  nesting: 100,
  /** Values that aliases may add to one file. */
  aliasExpansion: 1_000_000,
  /** Text of one file that is parsed again, to read what only kubectl's parser accepts. */
  reparsedBytes: 32 * MIB,
  entriesPerYamlDocument: 600_000,
  entriesPerFile: 4_000_000,
  linkedFiles: 200_000,
  linkHops: 4,
} as const;

/** Bounds on one check, both sides together. */
export const CHECK_LIMITS = {
  /** YAML and JSON of any sort that is held at once. */
  read: 512 * MIB,
  bytes: 192 * MIB,
  entries: 12_000_000,
  objects: 400_000,
  aliased: 3_000_000,
  reparsed: 96 * MIB,
  /** Of parsed manifests, by estimate. The analysis needs the other half of the heap. */
  memory: Math.floor(getHeapStatistics().heap_size_limit / 2 / MIB) * MIB,
} as const;

export function inMebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
