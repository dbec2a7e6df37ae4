/**
 * Fields in three classes. Each key holds dotted paths with spaces between them, and its value says why they are in
 * that class. A path has no list indexes, and covers all that is below it unless a longer one is in the table.
 */
export interface FieldRows {
  readonly mirrored?: Readonly<Record<string, string>>;
  readonly noBearing?: Readonly<Record<string, string>>;
  readonly unmeasured?: Readonly<Record<string, string>>;
}

export type FieldClass = keyof FieldRows;

/** Every field under the `spec` of a kind. */
export interface KindFields extends FieldRows {
  readonly kind: string;
  /** The project and version whose definition it follows. */
  readonly upstream: string;
  /** Fields that hold a structure with rows of its own, as each of an Application's `sources` does. */
  readonly nested?: Readonly<Record<string, NestedFields>>;
}

export interface NestedFields {
  readonly title: string;
  rows(): FieldRows & Pick<KindFields, "nested">;
}

/** The annotations and labels of one deployer. Any other with one of its prefixes is in no class. */
export interface MetadataKeys extends FieldRows {
  readonly deployer: string;
  readonly upstream: string;
  readonly prefix: RegExp;
}

export interface FieldRow {
  readonly paths: readonly string[];
  readonly fieldClass: FieldClass;
  readonly note: string;
}

export function rowsOf(table: FieldRows): FieldRow[] {
  return (["mirrored", "noBearing", "unmeasured"] as const).flatMap((fieldClass) =>
    Object.entries(table[fieldClass] ?? {}).map(([paths, note]) => ({
      paths: paths.trim().split(/\s+/),
      fieldClass,
      note,
    })),
  );
}
