import { leavesOf } from "../../files/yaml/fields.js";
import { type Location, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { isForeign } from "../checkout.js";
import type { Rendering } from "../render-unit.js";

export interface ValueEdit extends Location {
  readonly key: string;
  readonly effective: boolean;
}

const RESOURCE_KEY =
  /(resources?|requests?|limits?)\.(.*\.)?(cpu|memory|ephemeral-storage)$|resources\.(requests|limits)\./i;

/** The edits to resources in a release's values, and whether each shows in what it renders. */
export function valueEdits(base: Rendering, head: Rendering): ValueEdit[] {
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
  return edits.map(({ path, value, source }) => {
    // A template may compute with the value, so an amount that no other edit explains counts too.
    const shows = ([place, text]: [string, string]): boolean =>
      text.includes(value) || (place.endsWith(`.${path.at(-1)}`) && !given.has(text));
    return { ...source.locate(path), key: path.join("."), effective: moved.some(shows) };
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
