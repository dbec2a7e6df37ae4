import { remember } from "../remember.js";
import { type Manifest, valueAt } from "./manifest.js";

/** The same on both sides of a change, wherever the object's file moves. */
export function identify({ group, kind, namespace, name }: Manifest): string {
  return `${group}/${kind}/${namespace ?? ""}/${name}`;
}

/** Whether the API server makes its name up from `generateName`. */
export function isGenerated({ body }: Manifest): boolean {
  const name = valueAt(body.metadata, ["name"]);
  return name === undefined || name === null || name === "";
}

/** As with `kubectl apply`, the last definition wins. Objects that only have a `generateName` are each their own. */
export function withoutDuplicates(manifests: Iterable<Manifest>): Manifest[] {
  const byId = new Map<string, Manifest>();
  const generated = new Map<string, Set<unknown>>();
  for (const manifest of manifests) {
    let named = manifest;
    if (isGenerated(manifest)) {
      const bodies = remember(generated, identify(manifest), () => new Set());
      if (bodies.has(manifest.body)) continue;
      if (bodies.add(manifest.body).size > 1) named = { ...manifest, name: `${manifest.name}${bodies.size}` };
    }
    byId.set(identify(named), named);
  }
  return [...byId.values()];
}
