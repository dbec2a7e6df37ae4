const MIB = 1024 * 1024;

/** Bounds on untrusted input, far above what real repositories hold. `docs/limits.md` says what happens past each. */
export const LIMITS = {
  fileBytes: 32 * MIB,
  yamlDocumentBytes: 4 * MIB,
  documentsPerFile: 200_000,
  nesting: 100,
  /** Values that aliases may add to one file. */
  aliasExpansion: 1_000_000,
} as const;

export function inMebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
