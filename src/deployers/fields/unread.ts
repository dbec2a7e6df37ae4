import { objectAt } from "../../files/yaml/fields.js";
import { isObject, type Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { isForeign } from "../../renderers/checkout.js";
import {
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../../renderers/render-unit.js";
import { ARGO_FIELDS, ARGO_METADATA } from "./argo.js";
import { type FieldRow, type FieldRows, type KindFields, type MetadataKeys, rowsOf } from "./field-table.js";
import { FLUX_FIELDS, FLUX_METADATA } from "./flux.js";

export const KIND_FIELDS: readonly KindFields[] = [...FLUX_FIELDS, ...ARGO_FIELDS];
export const METADATA_KEYS: readonly MetadataKeys[] = [FLUX_METADATA, ARGO_METADATA];

/** A field that is set and not mirrored. It has no row if it is in no class. */
export interface UnreadField {
  readonly path: string;
  readonly row?: FieldRow;
}

type Table = FieldRows & Pick<KindFields, "nested">;

interface Index {
  readonly rows: Map<string, FieldRow>;
  /** The paths that lead on to longer ones. */
  readonly parents: Set<string>;
}

const indexes = new Map<Table, Index>();

function indexOf(table: Table): Index {
  return remember(indexes, table, () => {
    const rows = new Map(rowsOf(table).flatMap((row) => row.paths.map((path) => [path, row] as const)));
    const parentsOf = (path: string): string[] => [...path.matchAll(/\./g)].map(({ index }) => path.slice(0, index));
    return { rows, parents: new Set([...rows.keys(), ...Object.keys(table.nested ?? {})].flatMap(parentsOf)) };
  });
}

const unreadByBody = new WeakMap<object, readonly UnreadField[]>();

export function unreadFieldsOf({ kind, body }: Pick<Manifest, "kind" | "body">): readonly UnreadField[] {
  return remember(unreadByBody, body, () => findUnread(kind, body));
}

function findUnread(kind: string, body: Manifest["body"]): UnreadField[] {
  const table = KIND_FIELDS.find((each) => each.kind === kind);
  if (!table) return [];
  const keys = ["annotations", "labels"].flatMap((field) => Object.keys(objectAt(body, "metadata", field)));
  const marks = METADATA_KEYS.flatMap((each) =>
    keys.filter((key) => each.prefix.test(key)).map((path) => ({ path, row: indexOf(each).rows.get(path) })),
  );
  return [...walk(table, body.spec, "", "spec"), ...marks].filter(({ row }) => !row || row.fieldClass === "unmeasured");
}

/** `path` is the way within the table, and `shown` the way from the object's root. */
function* walk(
  table: Table,
  value: unknown,
  path: string,
  shown: string,
  inherited?: FieldRow,
): Generator<UnreadField> {
  if (isUnset(value)) return;
  const nested = table.nested && Object.hasOwn(table.nested, path) ? table.nested[path] : undefined;
  if (nested) return yield* walk(nested.rows(), value, "", shown);
  const { rows, parents } = indexOf(table);
  const row = rows.get(path) ?? inherited;
  if (path !== "" && !parents.has(path)) yield { path: shown, row };
  else if (Array.isArray(value)) for (const item of value) yield* walk(table, item, path, shown, row);
  else if (isObject(value)) {
    for (const [key, item] of Object.entries(value))
      yield* walk(table, item, path ? `${path}.${key}` : key, `${shown}.${key}`, row);
  }
}

function isUnset(value: unknown): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}

/** An entry for each field of these objects that makes a unit unmeasured. Any change to the unit touches them. */
export function unreadFields(
  objects: readonly Manifest[],
  { source, namespace }: UnitDeclaration,
  { fingerprint }: RenderUnit,
): UnmeasuredInput[] {
  return objects.flatMap((object) =>
    unreadFieldsOf(object).map(({ path, row }) => ({
      file: isForeign(object.source.file) ? source.file : object.source.file,
      reason: `${object.kind} ${code(object.name)} sets ${code(path)}, ${row ? "which is not mirrored" : "which Headroom does not know"}, so what it deploys may differ from what is counted.`,
      remedy: row?.note ?? "Check its spelling and its place. If it is new, a later release of Headroom may know it.",
      cause: { kind: "unsupported" },
      namespace,
      fingerprint: `${path} ${fingerprint} ${JSON.stringify(object.body.spec)}`,
    })),
  );
}

/** A unit that a change to such fields reaches, though they alter nothing in its render. */
export function withUnread(unit: RenderUnit, unread: readonly UnmeasuredInput[]): RenderUnit {
  const settings = unread.map(({ fingerprint }) => fingerprint);
  return unread.length === 0 ? unit : followedBy(unit, settings, (rendering) => rendering);
}
