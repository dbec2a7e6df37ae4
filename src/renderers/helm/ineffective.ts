import { leavesOf } from "../../files/yaml/fields.js";
import { type FieldPath, type Location, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { isForeign } from "../checkout.js";
import type { Rendering } from "../render-unit.js";
import { mergeAll } from "./values.js";

export interface ValueEdit extends Location {
  readonly key: string;
  readonly effective: boolean;
}

const RESOURCE_KEY =
  /(resources?|requests?|limits?)\.(.*\.)?(cpu|memory|ephemeral-storage)$|resources\.(requests|limits)\./i;

/**
 * The edits to resources in a release's values, and whether each shows in what it renders. It leaves out those to a
 * part that is switched off, since whoever switches it on gets them.
 * @param isUndeployed whether the values are a guess, so that a key which was there before may be read with others
 */
export function valueEdits(base: Rendering, head: Rendering, isUndeployed: boolean): ValueEdit[] {
  const [earlier, later] = [base.values, head.values];
  if (!earlier || !later || head.unmeasured?.length) return [];
  const edits = later.flatMap(({ value: values, source }) =>
    [...leavesOf(values)]
      .filter(([path, value]) => value !== null && RESOURCE_KEY.test(path.join(".")) && !isForeign(source.file))
      .filter(([path, value]) => !earlier.some((layer) => String(valueAt(layer.value, path)) === String(value)))
      .map(([path, value]) => ({ path, value: String(value), source })),
  );
  if (edits.length === 0) return [];
  const before = fieldsOf(base);
  const moved = [...fieldsOf(head)].filter(([place, value]) => before.get(place) !== value);
  const given = new Set(edits.map(({ value }) => value));
  const [mergedBefore, merged] = [mergeAll(earlier), mergeAll(later)];
  const mayBeOff = (path: FieldPath): boolean =>
    path.some((_, depth) => valueAt(merged, [...path.slice(0, depth), "enabled"]) === false) ||
    (isUndeployed && ![undefined, valueAt(merged, path)].includes(valueAt(mergedBefore, path)));
  return edits.flatMap(({ path, value, source }) => {
    // A template may compute with the value, so an amount that no other edit explains counts too.
    const shows = ([place, text]: [string, string]): boolean =>
      text.includes(value) || (place.endsWith(`.${path.at(-1)}`) && !given.has(text));
    const effective = moved.some(shows);
    return !effective && mayBeOff(path) ? [] : { ...source.locate(path), key: path.join("."), effective };
  });
}

/** Checksums and generated passwords are left out: they move with any edit, and hold any digits by chance. */
function fieldsOf({ manifests }: Rendering): Map<string, string> {
  return new Map(
    manifests
      .flatMap((manifest) => [...leavesOf(manifest.body, [identify(manifest)])])
      .map(([path, value]) => [path.join("."), String(value)] as const)
      .filter(([, text]) => !/^[\w+/=]{20,}$/.test(text)),
  );
}
