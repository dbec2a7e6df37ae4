import { isGitOpsObject, sourcePathsOf } from "../../deployers/gitops-objects.js";
import { OwnRepository } from "../../deployers/own-repository.js";
import { indexRepository } from "../../deployers/repository-index.js";
import type { FilePair } from "../../files/files.js";
import { isWithin } from "../../files/paths.js";
import { afterJobsStart } from "../../renderers/job-queue.js";
import { RENDER_LIMITS } from "../../renderers/sandbox.js";
import { readSettingsAhead } from "../account/read-ahead.js";
import type { NameSource } from "../directory.js";
import type { Environment, EnvironmentChange } from "../environment.js";
import type { EnvironmentIdentity } from "../identity.js";
import { type LoadOptions, setsPaths } from "../load-options.js";
import type { SideName } from "../plain/divide.js";
import { pairRenamed } from "../renames.js";
import { openRenderContexts, type RenderContexts } from "../render-context.js";
import { withIneffectiveValues } from "./compare.js";
import { compareEnvironment } from "./compare-environment.js";
import type { Discovery } from "./discovered.js";
import { discover } from "./discovery.js";
import { identityOf } from "./environment-units.js";
import { withRenderCommands } from "./from-commands.js";
import { discoverFromPolicy } from "./from-policy.js";
import { selectEnvironments } from "./selection.js";

export interface RenderedEnvironments {
  readonly changes: EnvironmentChange[];
  /** Of all environments, also those that the change does not reach. */
  readonly names: ReadonlySet<string>;
  readonly nameSource: NameSource;
  /** Whether a file belongs to a renderer, and so is not a plain manifest. */
  claims(path: string): boolean;
  /** Whether a unit reads a file on either side, be its environment among `changes` or not. */
  reads(path: string): boolean;
  /** The environments with a unit that reads a file on the head. */
  readersOf(path: string): EnvironmentIdentity[];
  /** The focus, widened to what can be rendered. */
  readonly focus: string;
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
  // Whatever goes wrong in this does so again when the edits are accounted for.
  if (options.base)
    contexts.head.sandbox.longRun
      .then(afterJobsStart)
      .then(() => readSettingsAhead(files))
      .catch(() => {});
  try {
    const { base, head, focus } = await discoverSides(contexts, options, isIgnored);
    const { all: environments, wanted } = await selectEnvironments({ base, head }, contexts, focus, options);
    // What is left out is on both sides, so such an environment is not empty, and neither comes nor goes.
    const partial = new Set(wanted.filter(({ needed }) => needed).map(({ name }) => name));
    const isWhole = (name: string): boolean => !partial.has(name);
    const wasPlain = (path: string): boolean => !base.claims(path);
    const comparison = { options, baseFiles: files.base, wasPlain };
    const compared = (await Promise.all(wanted.map((each) => compareEnvironment(each, comparison)))).flat();
    const changes = withIneffectiveValues(compared)
      .map((change) => withoutIgnored(change, isIgnored))
      .filter(
        (change) =>
          !isWhole(change.name) || holdsMoreThanGitOpsObjects(change.base) || holdsMoreThanGitOpsObjects(change.head),
      );
    return {
      changes: pairRenamed(changes, isWhole, isWhole),
      names: new Set(environments.map(({ name }) => name)),
      nameSource: async (side) =>
        environments.filter((each) => each[side].size > 0).map((each) => identityOf(each, [side])),
      // What a file is on the head decides, so that it is plain on both sides or on neither.
      claims: (path) => head.claims(path) || (base.claims(path) && !files.head.listing.has(path)),
      reads: (path) => head.inputs.has(path) || base.inputs.has(path),
      readersOf: (path) =>
        environments
          .filter((each) => [...each.head.values()].some(({ unit }) => unit.inputs.has(path)))
          .map((each) => identityOf(each)),
      focus,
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
    options.policy.render?.repositoryUrl,
  );
  const { policy, renderCommands = [], env = {} } = options;
  const discoveries = sides.slice(0, options.base ? 2 : 1).map(async (side) => {
    const repository = { ...side, own, statedClusters: policy.clusters, defersReleases: !options.everything };
    const found = await (setsPaths(policy)
      ? discoverFromPolicy(repository, policy, isIgnored)
      : discover(repository, (path) => isWithin(path, focus) && !isIgnored(path)));
    return withRenderCommands(found, side.context, renderCommands, env);
  });
  contexts.learnHostsFrom(async () => discoveries[1]);
  const [head = NOTHING, base = NOTHING] = await Promise.all(discoveries);
  return { base, head, focus };
}

const NOTHING: Discovery = { entryPoints: [], inputs: new Set(), claims: () => false };

function withoutIgnored(change: EnvironmentChange, isIgnored: (path: string) => boolean): EnvironmentChange {
  const sidesOf = ({ base, head }: Pick<EnvironmentChange, SideName>): Pick<EnvironmentChange, SideName> => ({
    base: without(isIgnored, base),
    head: without(isIgnored, head),
  });
  return { ...change, ...sidesOf(change), ...(change.guessedJoin && { guessedJoin: change.guessedJoin.map(sidesOf) }) };
}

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
