import { type DeployedUnit, inputsOf } from "../../deployers/deployed-unit.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import {
  bearsOnOtherNamespaces,
  FAR_REACHING_KIND_NAMES,
  isClusterWide,
  joinsNamespaces,
} from "../../platform/kinds.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../../renderers/checkout.js";
import { type EnvironmentUnits, isReached } from "./environment-units.js";
import { renderUnits } from "./render.js";

const FAR_REACHING = new RegExp(`\\bkind["']?: *["']?(${FAR_REACHING_KIND_NAMES.join("|")})\\b`);
const SETS_BOUNDS = /\bkind["']?: *["']?(ResourceQuota|LimitRange)\b/;

/** The apps of an environment, each as if it were the whole. */
export function appsOf(environment: EnvironmentUnits): EnvironmentUnits[] {
  const apps = new Map<string | undefined, EnvironmentUnits>();
  for (const side of ["head", "base"] as const) {
    for (const [id, unit] of environment[side]) {
      const app = remember(apps, environment.apps.get(id), () => ({
        ...environment,
        base: new Map(),
        head: new Map(),
      }));
      app[side].set(id, unit);
    }
  }
  return [...apps.values()];
}

/**
 * The apps that a change reaches, and those that it must be judged with: they may have objects in the same namespaces,
 * or objects that bear on all. The others are not rendered.
 */
export async function appsBearingOnChange(
  apps: readonly EnvironmentUnits[],
  checkout: Checkout,
): Promise<readonly EnvironmentUnits[]> {
  const reached = apps.filter(isReached);
  if (reached.length === apps.length) return apps;
  const edited = editedAmong(await manifestsOf(reached));
  if (edited.some((each) => bearsOnOtherNamespaces(each) && each.kind !== "Namespace")) return apps;
  const namespaces = new Set(
    edited.flatMap((each) => (each.kind === "Namespace" ? each.name : isClusterWide(each) ? [] : each.namespace)),
  );
  if (namespaces.size === 0) return reached;
  const near: EnvironmentUnits[] = [];
  for (const app of apps) {
    if (reached.includes(app) || (await mayBearOn([...app.head.values()], namespaces, checkout))) near.push(app);
  }
  return (await manifestsOf(near)).some(joinsNamespaces) ? apps : near;
}

async function manifestsOf(apps: readonly EnvironmentUnits[]): Promise<Manifest[]> {
  const units = (await Promise.all(apps.map(renderUnits))).flat();
  return units.flatMap(({ base, head }) => [...(base?.manifests ?? []), ...(head?.manifests ?? [])]);
}

/** Those of the manifests, which are those of both sides, that have no like. One release may hold every namespace's quota. */
function editedAmong(manifests: readonly Manifest[]): Manifest[] {
  const alike = new Map<string, Manifest[]>();
  for (const each of manifests)
    remember(alike, JSON.stringify([each.namespace, each.body, each.applied]), () => []).push(each);
  return [...alike.values()].flatMap((group) => (group.length % 2 === 1 ? group : []));
}

/** Judged from the text of its files. A namespace is spelt out somewhere, or else it is unknown. */
async function mayBearOn(
  units: readonly DeployedUnit[],
  namespaces: ReadonlySet<string | null>,
  checkout: Checkout,
): Promise<boolean> {
  const given = units.flatMap(({ by }) => by?.namespace ?? []);
  if (given.some((namespace) => namespaces.has(namespace))) return true;
  const texts = [...(await checkout.openReadable(new Set(inputsOf(units)))).values()].map(({ text }) => text);
  const names = [...namespaces].filter((name) => name !== null);
  if (texts.some((text) => FAR_REACHING.test(text) || names.some((name) => text.includes(name)))) return true;
  if (!namespaces.has(null) || given.length > 0) return false;
  return texts.some((text) => SETS_BOUNDS.test(text)) || !texts.some((text) => /^\s*namespace: *["']?\w/m.test(text));
}
