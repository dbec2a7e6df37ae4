import type { Edit, FileEdits } from "../../environments/account/edits.js";
import { isAmount } from "../../environments/account/sizing-keys.js";
import type { FieldPath } from "../../kubernetes/manifest.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import { remember } from "../../remember.js";
import type { MovedField } from "./moved-fields.js";

export interface EditInFile {
  readonly file: FileEdits;
  readonly edit: Edit;
  /** Where it can show. Undefined for any environment. */
  readonly environments: ReadonlySet<string> | undefined;
}

export interface Trace {
  /** The rendered fields that an edit became. */
  readonly fieldsOf: ReadonlyMap<Edit, readonly MovedField[]>;
  /** The fields that no edit explains. */
  readonly unexplained: readonly MovedField[];
}

/** Past this, edits with one value are not told apart by their lines. */
const MOST_COMPARISONS = 200_000;

/** Finds each sizing edit in what was rendered: by its value, and by its line where several edits have that value. */
export function traceEdits(edits: readonly EditInFile[], fields: readonly MovedField[]): Trace {
  const byValue = new Map<string, MovedField[]>();
  for (const field of fields) {
    if (field.head !== undefined) remember(byValue, `to ${canonical(field.head)}`, () => []).push(field);
    if (field.base !== undefined) remember(byValue, `from ${canonical(field.base)}`, () => []).push(field);
  }
  const alike = new Map<string, EditInFile[]>();
  for (const each of edits) {
    const { base = "", head } = each.edit;
    remember(alike, head === undefined ? `from ${canonical(base)}` : `to ${canonical(head)}`, () => []).push(each);
  }

  const fieldsOf = new Map<Edit, readonly MovedField[]>();
  const explained = new Set<MovedField>();
  for (const [value, group] of alike) {
    const candidates = byValue.get(value) ?? [];
    for (const [edit, own] of shareOut(group, candidates)) {
      fieldsOf.set(edit, own);
      for (const field of own) explained.add(field);
    }
  }

  // A template may compute with a value, or look it up, so a figure that nothing else explains counts too.
  const unexplained = fields.filter((field) => field.sizing && !explained.has(field));
  const figures = unexplained.filter(({ outcome }) => outcome === "figure");
  const kinds = [
    ...new Map(figures.map((field) => [`${field.environment} ${field.sizing?.dimension}`, field])).values(),
  ];
  for (const each of edits) {
    if (!each.environments || fieldsOf.get(each.edit)?.some(({ outcome }) => outcome !== "passed-on")) continue;
    const computed = kinds.filter((field) => mayBe(each, field));
    if (computed.length > 0) fieldsOf.set(each.edit, computed);
  }
  return { fieldsOf, unexplained };
}

function* shareOut(edits: readonly EditInFile[], fields: readonly MovedField[]): Generator<[Edit, MovedField[]]> {
  const isMany = edits.length * fields.length > MOST_COMPARISONS;
  const distinct = isMany
    ? [
        ...new Map(
          fields.map((each) => [`${each.environment} ${each.outcome} ${each.sizing?.dimension}`, each]),
        ).values(),
      ]
    : fields;
  const isContested = !isMany && edits.length > 1;
  const owners = new Map<MovedField, EditInFile[]>();
  const ownersOf = (field: MovedField): EditInFile[] =>
    remember(owners, field, () => {
      const atLine = edits.filter((each) => isAt(each, field));
      // A template's output is traced by its value, so `limits.cpu` may be put on the line of an equal request.
      const namesakes = edits.filter((each) => each.file === atLine[0]?.file && endsAlike(each, field));
      return namesakes.length === 0 || namesakes.some((each) => atLine.includes(each)) ? atLine : namesakes;
    });
  for (const each of edits) {
    const possible = distinct.filter((field) => mayBe(each, field));
    const isOwn = (field: MovedField): boolean => ownersOf(field).includes(each);
    const located = isContested ? possible.filter(isOwn) : [];
    // What is passed on must still be found in what it is passed to.
    const isSettled = located.some(({ outcome }) => outcome !== "passed-on");
    yield [
      each.edit,
      isSettled ? located : possible.filter((field) => !isContested || isOwn(field) || ownersOf(field).length === 0),
    ];
  }
}

function mayBe({ edit, environments }: EditInFile, { environment, sizing }: MovedField): boolean {
  if (environments ? !environments.has(environment) : !sizing) return false;
  const dimensions = [edit.sizing?.dimension, sizing?.dimension];
  return !sizing || dimensions[0] === dimensions[1] || dimensions.includes("other");
}

function isAt({ file, edit }: EditInFile, field: MovedField): boolean {
  const { file: path, line } = field.location();
  const leaf = edit.trail.at(-1);
  const setting = edit.head === undefined ? leaf?.base : leaf?.head;
  return (path === file.file || path === file.formerly) && (line === setting?.line || line === setting?.anchorLine);
}

function endsAlike({ edit }: EditInFile, { path }: MovedField): boolean {
  const ending = (keys: FieldPath): string => keys.join(".").split(".").slice(-2).join(".");
  return ending(edit.place.keys) === ending(path);
}

function canonical(value: string): string {
  return String((isAmount(value) ? parseQuantity(value) : undefined) ?? value);
}
