import type { Checkout } from "./checkout.js";
import type { RenderContext, RenderUnit, UnitDeclaration } from "./render-unit.js";

/**
 * One way from files to manifests. `index.ts` lists them. Nothing here renders: each `RenderUnit` says what it reads,
 * and runs its program only when its `render` is called.
 */
export interface Renderer {
  /** Looks at one side. `earlier` holds what the renderers before it in the list found. */
  scan(checkout: Checkout, earlier: readonly RendererSources[]): Promise<RendererSources>;
}

/** What one renderer found on one side. It leaves out the questions that do not apply to it. */
export interface RendererSources {
  /** Whether a file is one of its inputs, used or not, and so no manifest in its own right. */
  claims?(path: string): boolean;
  /** Whether a file is a template, so that the objects in it are not deployed as they are written. */
  isTemplate?(path: string): boolean;
  /** Whether it builds the folder, so that later renderers leave the folder alone. */
  buildsFolder?(folder: string): boolean;
  /** The file that would have to list a manifest for it to be deployed. */
  listerOf?(path: string): string | undefined;
  /** The folder to check when the user asks for this path, where the path cannot be rendered by itself. */
  scopeOf?(focus: string): string | undefined;
  entryPoints?(context: RenderContext, search: EntryPointSearch): Promise<EntryPoint[]>;
  /** Names the files that no unit reads and that look as if they set resources. */
  unmeasuredEntryPoints?(context: RenderContext, isLeftOver: (path: string) => boolean): Promise<EntryPoint[]>;
  /** The units for the `paths` of an environment in the policy. */
  statedUnits?(context: RenderContext, stated: StatedPaths): Promise<StatedUnit[]>;
  /** The same, for the files among those paths that no renderer took. */
  leftoverUnits?(context: RenderContext, stated: StatedPaths, leftovers: readonly string[]): StatedUnit[];
}

export interface EntryPointSearch {
  wanted(path: string): boolean;
  /** Whether a folder's name is that of a stage, such as `prod`. */
  isStageName(name: string): boolean;
}

/** A place to start from, unless something else turns out to deploy it. */
export interface EntryPoint {
  /** Unique, and the same on both sides. */
  readonly key: string;
  readonly folder: string;
  /** The stage's name, where one folder gives several entry points: `prod` for a chart's `values-prod.yaml`. */
  readonly variant?: string;
  /** Set where the tool itself names the stage, as Helmfile does. Entry points of one stage are one environment. */
  readonly stage?: string;
  /** Why it is an environment, in a few words. */
  readonly origin: string;
  /** Whatever deploys all these files deploys the entry point. */
  readonly markers: readonly string[];
  /** Whether it is only a dependency once another entry point reads its markers, as a subchart is. */
  readonly mayBeDependency?: boolean;
  readonly unit: RenderUnit;
}

export interface StatedPaths extends Pick<EntryPointSearch, "isStageName"> {
  /** The policy's paths and globs, from the root. */
  readonly patterns: readonly string[];
  /** The files that they match, less those that the policy ignores. */
  readonly files: ReadonlySet<string>;
  /** The name of the environment in the policy. It chooses among the stages that the files declare. */
  readonly environment?: string;
  /** Points at the policy. */
  readonly declaration: UnitDeclaration;
}

export interface StatedUnit {
  /** Unique in its environment, and the same on both sides. */
  readonly id: string;
  readonly unit: RenderUnit;
}
