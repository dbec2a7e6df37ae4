import { inputsOf } from "../../../deployers/deployed-unit.js";
import { isGitOpsObject } from "../../../deployers/gitops-objects.js";
import { isManifestFile } from "../../../files/manifests.js";
import { baseName } from "../../../files/paths.js";
import { textAt } from "../../../files/yaml/fields.js";
import { identify } from "../../../kubernetes/objects.js";
import { remember } from "../../../remember.js";
import type { Checkout } from "../../../renderers/checkout.js";
import { isOncePerCluster } from "../../plain/copies.js";
import type { ResolvedEntryPoint } from "../discovered.js";

/** With these, kustomizations make different objects of one base. */
const RENAMING_FIELDS = ["namespace", "namePrefix", "nameSuffix"];

/** What an entry point has only one of, each with the files that define or patch it. */
type Definitions = Map<string, Set<string>>;

/**
 * The entry points that cannot be in one cluster with another of them: both define the same object, or they are
 * largely built from the same ones. It goes by the files as they are written, so that naming renders nothing.
 */
export async function copiesAmong(
  checkout: Checkout,
  entryPoints: readonly ResolvedEntryPoint[],
): Promise<ResolvedEntryPoint[]> {
  if (entryPoints.length < 2) return [];
  const all = await Promise.all(entryPoints.map((each) => definitionsOf(checkout, each)));
  const holders = new Map<string, Definitions[]>();
  for (const own of all) for (const key of own.keys()) remember(holders, key, () => []).push(own);
  return entryPoints.filter((_, at) => {
    const own: Definitions = all[at] ?? new Map();
    const others = new Set([...own.keys()].flatMap((key) => holders.get(key) ?? []));
    return [...others].some((other) => other !== own && areCopies(own, other));
  });
}

function areCopies(a: Definitions, b: Definitions): boolean {
  const shared = [...a].filter(([key]) => b.has(key));
  const isDefinedTwice = shared.some(([key, files]) => ![...files].some((file) => b.get(key)?.has(file)));
  return isDefinedTwice || shared.length * 2 > Math.max(a.size, b.size);
}

async function definitionsOf(checkout: Checkout, { units }: ResolvedEntryPoint): Promise<Definitions> {
  const paths = new Set(inputsOf(units).filter((path) => isManifestFile(path) && !path.includes("/templates/")));
  const files = [...(await checkout.openReadable(paths))];
  const renamings = files
    .filter(([path]) => /^kustomization\./i.test(baseName(path)))
    .flatMap(([, { documents }]) => RENAMING_FIELDS.flatMap((field) => textAt(documents[0]?.value, field) ?? []));
  const scope = [...new Set(renamings)].sort().join(" ");
  const definitions: Definitions = new Map();
  for (const [path, { manifests }] of files) {
    for (const manifest of manifests.filter((each) => isOncePerCluster(each) || isGitOpsObject(each)))
      remember(definitions, `${scope} ${identify(manifest)}`, () => new Set()).add(path);
  }
  return definitions;
}
