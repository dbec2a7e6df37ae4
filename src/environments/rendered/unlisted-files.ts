import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { isManifestFile } from "../../files/manifests.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../../renderers/checkout.js";
import { uncountedUnit } from "../../renderers/render-unit.js";
import type { ResolvedEntryPoint } from "./discovered.js";

const BEARS_ON_CAPACITY = /\bcontainers"?:|\bResourceQuota\b|\bLimitRange\b/;

/**
 * A workload beside a kustomization that does not list it is not deployed, which its author may not know. It is named
 * as unmeasured under the first entry point that reads the kustomization.
 */
export async function withUnlistedFiles(
  checkout: Checkout,
  entryPoints: readonly ResolvedEntryPoint[],
  isUnread: (path: string) => boolean,
  listerOf: (path: string) => string | undefined,
): Promise<ResolvedEntryPoint[]> {
  const paths = [...checkout.files.listing.keys()].filter(
    (path) => isManifestFile(path) && listerOf(path) && isUnread(path),
  );
  const added = new Map<ResolvedEntryPoint, DeployedUnit[]>();
  for (const path of await bearingOnCapacity(checkout, paths)) {
    const lister = listerOf(path) ?? "";
    const readsLister = ({ unit }: DeployedUnit): boolean => unit.inputs.has(lister);
    const entryPoint = entryPoints.find(({ units }) => units.some(readsLister));
    if (!entryPoint) continue;
    const reason = `${code(lister)} does not list it, so it is not counted. List it there, or under \`ignore\` in the policy.`;
    remember(added, entryPoint, () => []).push({
      ...entryPoint.units.find(readsLister),
      id: `unlisted ${path}`,
      unlistedFile: path,
      deferred: undefined,
      unit: uncountedUnit(checkout, path, reason),
    });
  }
  return entryPoints.map((each) => ({ ...each, units: [...each.units, ...(added.get(each) ?? [])] }));
}

async function bearingOnCapacity(checkout: Checkout, paths: readonly string[]): Promise<string[]> {
  const files = await checkout.openReadable(paths);
  return [...files]
    .filter(([, file]) => BEARS_ON_CAPACITY.test(file.text) && file.manifests.length > 0)
    .map(([path]) => path);
}

/**
 * An Application that is taken off its kustomization's list is seldom deleted, so no error in what it deploys is certain.
 * One that deploys more of them is a root, which is applied by hand.
 */
export function withLeftOutDoubted(entryPoint: ResolvedEntryPoint): ResolvedEntryPoint {
  if (!entryPoint.isLeftOut) return entryPoint;
  const parents = new Set(entryPoint.units.map(({ by }) => by?.parent));
  const units = entryPoint.units.map((each): DeployedUnit => {
    const { by } = each;
    if (!by || by.parent.by || parents.has(each)) return each;
    const doubt = `${by.object.kind} ${code(by.object.name)} may not be deployed: a kustomization lists the files beside ${code(by.object.source.file)}, and not that.`;
    return { ...each, doubt };
  });
  return { ...entryPoint, units };
}
