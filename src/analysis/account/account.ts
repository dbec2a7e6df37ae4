import type { FileEdits } from "../../environments/account/edits.js";
import { readFileEdits } from "../../environments/account/file-edits.js";
import { isProse } from "../../environments/account/file-roles.js";
import type { FileScope } from "../../environments/account/file-scope.js";
import { workloadKinds } from "../../platform/kinds.js";
import type { Policy } from "../../policy/policy.js";
import type { ChangedFile, SizingEdit, Unmeasured } from "../../report/report.js";
import type { EnvironmentResult } from "../environment.js";
import { AccountBook } from "./account-book.js";
import { attributeGaps } from "./gaps.js";
import { type MovedField, movedFields } from "./moved-fields.js";
import { gapBehindOtherEdits, outcomeOf } from "./outcomes.js";
import { Reach } from "./reach.js";
import { notRead, TOO_LARGE } from "./reasons.js";
import { fromField, toSizingEdits } from "./sizing-edits.js";
import { type Trace, traceEdits } from "./trace.js";

export interface Account {
  readonly changedFiles: ChangedFile[];
  readonly sizingEdits: SizingEdit[];
  readonly unmeasured: Unmeasured[];
}

/** Follows the edits to each file to a figure, or names the file as unmeasured. `docs/changed-files.md` has the rules. */
export async function accountFor(
  paths: readonly string[],
  scope: FileScope,
  environments: readonly EnvironmentResult[],
  policy: Policy,
): Promise<Account> {
  const files = await readFileEdits(scope.files, paths, scope.isRead);
  const reach = new Reach(
    environments.map(({ target }) => target.change),
    files,
  );
  const book = new AccountBook(environments.flatMap(({ gaps, target }) => attributeGaps(gaps, target, reach)));
  const isRead = ({ file, formerly = file }: FileEdits): boolean => scope.isRead(file) || scope.isRead(formerly);

  const kinds = workloadKinds(policy.kinds);
  const trace = traceEdits(
    files.flatMap((file) => {
      const names = new Set(reach.readersOf(file).map(({ environment }) => environment));
      const environments = names.size > 0 ? names : undefined;
      return (file.edits ?? [])
        .filter(({ effect }) => effect === "sizing")
        .map((edit) => ({ file, edit, environments }));
    }),
    environments.flatMap((each) => movedFields(each, kinds)),
  );
  const fresh = environments
    .flatMap(({ findings }) => findings)
    .filter(({ status }) => status === "new" || status === "worsened");
  const context: Context = {
    reach,
    trace,
    book,
    lines: new Set(fresh.map(({ file, line }) => `${file}:${line}`)),
    broken: new Set(environments.flatMap(({ target }) => target.change.head.broken.map(({ file }) => file))),
  };

  const changedFiles = files.flatMap((file) => {
    const status =
      isRead(file) && !isProse(file.file) ? accountForRead(file, context) : accountForUnread(file, context, policy);
    return [file.formerly ?? [], file.file].flat().map((path) => ({ file: path, status }));
  });
  const unspelt = trace.unexplained.filter(isUncountedSize);
  for (const field of unspelt) book.nameObject(field);
  const listed = [...toSizingEdits(book.edits), ...unspelt.map(fromField)];
  const sizingEdits = [...new Map(listed.map((edit) => [JSON.stringify(edit), edit])).values()];
  return { changedFiles, sizingEdits, unmeasured: book.unmeasured() };
}

interface Context {
  readonly reach: Reach;
  readonly trace: Trace;
  readonly book: AccountBook;
  /** Those that a new finding points at. */
  readonly lines: ReadonlySet<string>;
  /** The files that an `invalid-manifest` finding names. */
  readonly broken: ReadonlySet<string>;
}

function accountForRead(file: FileEdits, { reach, trace, book, lines, broken }: Context): ChangedFile["status"] {
  const readers = reach.readersOf(file);
  const isBroken = broken.has(file.file) || readers.some(({ unit }) => broken.has(unit.head?.failure?.file ?? ""));
  const hasGap = isBroken || book.hasGap(file);
  for (const edit of file.edits?.filter(({ effect }) => effect === "sizing") ?? []) {
    const fields = trace.fieldsOf.get(edit) ?? [];
    const outcome = outcomeOf(edit, {
      file,
      readers,
      fields,
      hasGap,
      hasFinding: lines.has(`${file.file}:${edit.line}`),
    });
    if (outcome.is === "settled") continue;
    book.edits.push({ file: file.file, edit, is: outcome.is });
    if (outcome.is === "unmeasured" && outcome.why) book.name(file, outcome.why);
  }
  if (isBroken || book.hasGap(file)) return "unmeasured";

  const mayResize = file.edits?.some(({ effect }) => effect === "unknown") ?? true;
  const gap = gapBehindOtherEdits(readers);
  if (!gap) return "measured";
  if (!mayResize) return "unrelated";
  book.name(file, gap);
  return "unmeasured";
}

function accountForUnread(file: FileEdits, { trace, book }: Context, policy: Policy): ChangedFile["status"] {
  // Where a gap is put down to it, it is known to be deployed, and every size in it counts.
  const sizing = (book.hasGap(file) ? (file.edits ?? []) : file.mayDeploy).filter(({ effect }) => effect === "sizing");
  const isShown = (fields: readonly MovedField[] = []): boolean =>
    fields.some((field) => field.outcome === "figure" && field.location().file === file.file);
  for (const edit of sizing) {
    if (!isShown(trace.fieldsOf.get(edit))) book.edits.push({ file: file.file, edit, is: "unmeasured" });
  }
  if (book.hasGap(file)) return "unmeasured";
  if (file.edits && file.mayDeploy.length === 0) return "unrelated";
  book.name(file, file.edits ? notRead(file.file, policy) : TOO_LARGE);
  return "unmeasured";
}

function isUncountedSize({ outcome, manifest, sizing }: MovedField): boolean {
  return outcome === "uncounted" && manifest.kind !== "ConfigMap" && sizing?.unmistakable === true;
}
