import type { Footprint } from "../footprint/footprint.js";
import type { Side } from "../footprint/side.js";
import { InputError } from "../input-error.js";
import { code, listed } from "../prose.js";
import { suggest } from "../suggest.js";

function spellings({ ref: { kind, namespace, name } }: Footprint): string[] {
  const place = namespace === null ? name : `${namespace}/${name}`;
  return [name, place, `${kind}/${name}`, `${kind}/${place}`].map((text) => text.toLowerCase());
}

/** For each side, the one workload that goes by the typed name, if any does. At least one side has one. */
export function findWorkload(sides: readonly Side[], typed: string): (Footprint | undefined)[] {
  const found = sides.map(({ footprints }) =>
    footprints.filter((footprint) => spellings(footprint).includes(typed.toLowerCase())),
  );
  const several = found.find((matches) => matches.length > 1);
  if (several) {
    const names = several.map((footprint) => code(spellings(footprint).at(-1) ?? ""));
    throw new InputError(`${code(typed)} could be ${listed(names, 6, "or")}; name one of them.`);
  }
  if (found.some((matches) => matches.length > 0)) return found.map(([footprint]) => footprint);
  const meant = suggest(
    typed,
    sides.flatMap(({ footprints }) => footprints.flatMap(spellings)),
  );
  throw new InputError(`There is no workload ${code(typed)}${meant ? `; did you mean ${code(meant)}?` : "."}`);
}
