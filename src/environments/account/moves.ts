import { remember } from "../../remember.js";
import type { Edit, FileEdits } from "./edits.js";
import { isAmount, isSameAmount } from "./sizing-keys.js";

type Replacements = Map<Edit, Edit>;

/**
 * An amount that only moves to another file is no sizing edit. What is left of it is an edit of unknown effect, since
 * the other file may be deployed elsewhere.
 */
export function withoutMoves(files: readonly FileEdits[]): FileEdits[] {
  const sizing = files.flatMap(({ edits = [] }) => edits.filter(({ effect }) => effect === "sizing"));
  const replacements: Replacements = new Map();
  followObjects(sizing, replacements);
  followParameters(sizing, replacements);
  const replaced = (edit: Edit): Edit => replacements.get(edit) ?? edit;
  return files.map((each) => ({ ...each, edits: each.edits?.map(replaced), mayDeploy: each.mayDeploy.map(replaced) }));
}

/** A field of one object leaves a file and appears in another. */
function followObjects(edits: readonly Edit[], replacements: Replacements): void {
  const fieldOf = ({ place: { object, path } }: Edit): string => `${object?.kind} ${object?.name} ${path}`;
  const named = edits.filter(({ place }) => place.object?.name);
  const removed = new Map<string, Edit[]>();
  for (const edit of named)
    if (edit.head === undefined) remember(removed, `${fieldOf(edit)} ${edit.base}`, () => []).push(edit);
  for (const edit of named) {
    const former = edit.base === undefined ? removed.get(`${fieldOf(edit)} ${edit.head}`)?.pop() : undefined;
    if (former) replacements.set(former, unsized(former)).set(edit, unsized(edit));
  }
}

/** An amount gives way to a reference, and the change adds the parameter that it names: that is where it went. */
function followParameters(edits: readonly Edit[], replacements: Replacements): void {
  const added = new Map<string, Edit[]>();
  for (const edit of edits) {
    if (edit.base === undefined) remember(added, edit.place.keys.at(-1) ?? "", () => []).push(edit);
  }
  for (const edit of edits) {
    const { base, head } = edit;
    if (base === undefined || head === undefined || !isAmount(base) || isAmount(head)) continue;
    const names = (/[A-Za-z_][\w.]*/.exec(head)?.[0] ?? "").split(".");
    const parameters = (added.get(names.at(-1) ?? "") ?? []).filter(({ place: { keys } }) =>
      keys.slice(-names.length).every((key, index, tail) => key === names.at(index - tail.length)),
    );
    if (parameters.length === 0) continue;
    replacements.set(edit, unsized(edit));
    for (const parameter of parameters) {
      replacements.set(parameter, isSameAmount(base, parameter.head) ? unsized(parameter) : { ...parameter, base });
    }
  }
}

function unsized(edit: Edit): Edit {
  return { ...edit, effect: "unknown", sizing: undefined };
}
