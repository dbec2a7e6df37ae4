import type { Checkout } from "./checkout.js";
import { RENDERERS } from "./index.js";
import type { RenderContext, RenderUnit } from "./render-unit.js";
import type { EntryPoint, EntryPointSearch, RendererSources, StatedPaths, StatedUnit } from "./renderer.js";

export async function scanRepository(checkout: Checkout, renderers = RENDERERS): Promise<RepositorySources> {
  const found: RendererSources[] = [];
  const paths = checkout.ownPaths();
  const needed = renderers.filter(
    ({ isByNameAlone, fileNames }) => !isByNameAlone || paths.some((path) => fileNames?.test(path)),
  );
  for (const { renderer } of await Promise.all(needed.map((each) => each.load()))) {
    found.push(await renderer.scan(checkout, [...found]));
  }
  return new RepositorySources(found);
}

/** What all the renderers found on one side. `RendererSources` explains each question. */
export class RepositorySources {
  constructor(private readonly all: readonly RendererSources[]) {}

  claims(path: string): boolean {
    return this.all.some((each) => each.claims?.(path));
  }

  isTemplate(path: string): boolean {
    return this.all.some((each) => each.isTemplate?.(path));
  }

  buildsFolder(folder: string): boolean {
    return this.all.some((each) => each.buildsFolder?.(folder));
  }

  listerOf(path: string): string | undefined {
    return this.all.map((each) => each.listerOf?.(path)).find((file) => file !== undefined);
  }

  scopeOf(focus: string): string | undefined {
    return this.all.map((each) => each.scopeOf?.(focus)).findLast((folder) => folder !== undefined);
  }

  entryPoints(context: RenderContext, search: EntryPointSearch): Promise<EntryPoint[]> {
    return this.#gather((each) => each.entryPoints?.(context, search));
  }

  unmeasuredEntryPoints(context: RenderContext, isLeftOver: (path: string) => boolean): Promise<EntryPoint[]> {
    return this.#gather((each) => each.unmeasuredEntryPoints?.(context, isLeftOver));
  }

  async statedUnits(context: RenderContext, stated: StatedPaths): Promise<StatedUnit[]> {
    const found = await Promise.all(this.all.map(async (each) => (await each.statedUnits?.(context, stated)) ?? []));
    // A chart that a Helmfile installs is not deployed by itself as well.
    const units = found.flatMap((own, index) =>
      own.filter(
        ({ unit }) => !found.slice(index + 1).some((later) => later.some((other) => isPartOf(unit, other.unit))),
      ),
    );
    const inputs = new Set(units.flatMap(({ unit }) => [...unit.inputs]));
    // A file that the policy names outright is deployed, though a renderer has a claim on it.
    const leftovers = [...stated.files].filter(
      (path) => !inputs.has(path) && (stated.patterns.includes(path) || !(this.claims(path) || this.listerOf(path))),
    );
    return [...this.all.flatMap((each) => each.leftoverUnits?.(context, stated, leftovers) ?? []), ...units];
  }

  async #gather<T>(ask: (sources: RendererSources) => Promise<T[]> | undefined): Promise<T[]> {
    return (await Promise.all(this.all.map(ask))).flatMap((each) => each ?? []);
  }
}

function isPartOf({ inputs }: RenderUnit, whole: RenderUnit): boolean {
  return inputs.size > 0 && [...inputs].every((path) => whole.inputs.has(path));
}
