/**
 * Fields in three classes. Each key holds dotted paths with spaces between them, and its value says why they are in
 * that class. A path has no list indexes, and covers all that is below it unless a longer one is in the table.
 */
export interface FieldRows {
  readonly mirrored?: Readonly<Record<string, string>>;
  readonly noBearing?: Readonly<Record<string, string>>;
  readonly unmeasured?: Readonly<Record<string, string>>;
}
