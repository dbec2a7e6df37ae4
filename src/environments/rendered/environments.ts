import { inputsOf } from "../../deployers/deployed-unit.js";
import { isGitOpsObject, sourcePathsOf } from "../../deployers/gitops-objects.js";
import { OwnRepository } from "../../deployers/own-repository.js";
import { indexRepository } from "../../deployers/repository-index.js";
import type { FilePair } from "../../files/files.js";
import { withFolderNamespaces } from "../../files/folder-namespaces.js";
import { isManifestFile } from "../../files/manifests.js";
import { isWithin } from "../../files/paths.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { RENDER_LIMITS } from "../../renderers/sandbox.js";
import type { NameSource } from "../directory.js";
import type { Environment, EnvironmentChange } from "../environment.js";
import { type LoadOptions, setsPaths } from "../load-options.js";
import { pairRenamed } from "../renames.js";
import { openRenderContexts, type RenderContexts } from "../render-context.js";
import { compare, withIneffectiveValues } from "./compare.js";
import type { Discovery } from "./discovered.js";
import { discover } from "./discovery.js";
import { type EnvironmentUnits, groupByEnvironment, isReached } from "./environment-units.js";
import { discoverFromPolicy } from "./from-policy.js";
import { bridgeFailures, renderUnits } from "./render.js";

export interface RenderedEnvironments {
  readonly changes: EnvironmentChange[];
  /** Of all environments, also those that the change does not reach. */
  readonly names: ReadonlySet<string>;
  readonly nameSource: NameSource;
  /** Whether a file belongs to a renderer, and so is not a plain manifest. */
  claims(path: string): boolean;
}

interface Discoveries {
  readonly base: Discovery;
  readonly head: Discovery;
  /** The focus, widened to what can be rendered. */
  readonly focus: string;
}

/** Finds the environments of renderers and deployers, or those that the policy sets, and renders those that are wanted. */
export async function renderEnvironments(
  files: FilePair,
  options: LoadOptions,
  isIgnored: (path: string) => boolean,
  limits = RENDER_LIMITS,
): Promise<RenderedEnvironments> {
  const contexts = openRenderContexts(files, options, isIgnored, limits);
  try {
    const { base, head, focus } = await discoverSides(contexts, options, isIgnored);
    const environments = groupByEnvironment(base, head, focus);
    // Listed before failures are bridged, which lends the base units of the head.
    const baseUnits = environments.filter(isReached).flatMap((each) => [...each.base.values()]);
    contexts.learnHostsFrom(() => Promise.all(baseUnits.map(({ unit }) => unit.render())));
    await bridgeFailures(environments);
    const wanted = environments.filter((each) => isWanted(each, focus, options));
    const compared = await Promise.all(
      wanted.map(async (each) => compare(each, await renderUnits(each), !options.base)),
    );
    const changes = withIneffectiveValues(compared)
      .map((change) => ({ ...change, base: without(isIgnored, change.base), head: without(isIgnored, change.head) }))
      .filter((change) => holdsMoreThanGitOpsObjects(change.base) || holdsMoreThanGitOpsObjects(change.head));
    return {
      changes: await Promise.all(
        pairRenamed(changes).map((change) => withPlainBase(change, environments, base, files)),
      ),
      names: new Set(environments.map(({ name }) => name)),
      nameSource: async (side) => environments.filter((each) => each[side].size > 0),
      // What a file is on the head decides, so that it is plain on both sides or on neither.
      claims: (path) => head.claims(path) || (base.claims(path) && !files.head.listing.has(path)),
    };
  } finally {
    await contexts.close();
  }
}

async function discoverSides(
  contexts: RenderContexts,
  options: LoadOptions,
  isIgnored: (path: string) => boolean,
): Promise<Discoveries> {
  const checkouts = [contexts.head.checkout, contexts.base.checkout];
  const sides = [];
  // In turn, since what was read and searched of one side spares most of that work on the other.
  for (const context of [contexts.head, contexts.base])
    sides.push({ context, index: await indexRepository(context.checkout) });
  const focus = sides.flatMap(({ index }) => index.sources.scopeOf(options.focus) ?? [])[0] ?? options.focus;
  const own = new OwnRepository(
    checkouts,
    focus,
    sides.flatMap(({ index }) => index.objects.flatMap(sourcePathsOf)),
  );
  const discoveries = sides
    .slice(0, options.base ? 2 : 1)
    .map((side) =>
      setsPaths(options.policy)
        ? discoverFromPolicy({ ...side, own }, options.policy, isIgnored)
        : discover({ ...side, own }, (path) => isWithin(path, focus) && !isIgnored(path)),
    );
  contexts.learnHostsFrom(async () => discoveries[1]);
  const [head = NOTHING, base = NOTHING] = await Promise.all(discoveries);
  return { base, head, focus };
}

function isWanted(environment: EnvironmentUnits, focus: string, { everything, policy }: LoadOptions): boolean {
  if (!everything && !isReached(environment)) return false;
  // Discovery keeps to the focus, but the policy's paths may be anywhere.
  if (focus === "" || !setsPaths(policy)) return true;
  return inputsOf([...environment.head.values(), ...environment.base.values()]).some((path) => isWithin(path, focus));
}

const NOTHING: Discovery = { entryPoints: [], inputs: new Set(), claims: () => false };

function without(isIgnored: (path: string) => boolean, { manifests, broken, unmeasured }: Environment): Environment {
  return {
    manifests: manifests.filter(({ source }) => !isIgnored(source.file)),
    broken: broken.filter(({ file }) => !isIgnored(file)),
    unmeasured: unmeasured.filter(({ file }) => !isIgnored(file)),
  };
}

function holdsMoreThanGitOpsObjects({ manifests, broken, unmeasured }: Environment): boolean {
  return broken.length + unmeasured.length > 0 || !manifests.every(isGitOpsObject);
}

/** Plain files that gain a kustomization were deployed before it too. */
async function withPlainBase(
  change: EnvironmentChange,
  environments: readonly EnvironmentUnits[],
  base: Discovery,
  files: FilePair,
): Promise<EnvironmentChange> {
  const units = environments.find(({ name }) => name === change.name);
  const own = [...(units?.head.values() ?? [])];
  if (units?.base.size !== 0 || change.base.manifests.length > 0 || own.some(({ by }) => by)) return change;
  const past = await files.base.parse(inputsOf(own).filter((path) => isManifestFile(path) && !base.claims(path)));
  return {
    ...change,
    base: { ...change.base, manifests: withoutDuplicates(withFolderNamespaces(past, files.base.reader.adopted)) },
  };
}
