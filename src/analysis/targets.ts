import { knowsNodes, loadClusterFacts } from "../cluster/cluster-facts.js";
import { readNodesFile } from "../cluster/nodes-file.js";
import type { Snapshot } from "../cluster/snapshot/read.js";
import { type LoadedRepository, loadRepository } from "../environments/load.js";
import type { LoadOptions } from "../environments/load-options.js";
import { withQuotasFromElsewhere } from "../environments/quota-joins.js";
import type { SourceFile, Tree } from "../files/tree.js";
import { InputError } from "../input-error.js";
import { followingRenames } from "../policy/former-names.js";
import { pathOfNamedFile } from "../policy/named-file.js";
import { settingsFor } from "../policy/settings.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { withPlatformFromElsewhere } from "./platform/elsewhere.js";
import type { AnalysisRequest } from "./request.js";
import { withUnappliedKept } from "./scope.js";
import type { AnalysisTarget } from "./sides.js";

/** Reads the environments that a request reaches, and the clusters around them. */
export async function loadTargets(request: AnalysisRequest, loadAll = false): Promise<AnalysisTarget[]> {
  return (await loadRequest(request, loadAll)).targets;
}

export async function loadRequest(
  request: AnalysisRequest,
  loadAll: boolean,
): Promise<{ targets: AnalysisTarget[]; repository: LoadedRepository }> {
  const { base, head, focus = "", policy, policyTree, cacheDirectory, parseCache, env } = request;
  const nodes = request.nodes && readNodesFile(request.nodes);
  const givenSnapshot = request.snapshot && (await loadSnapshot(request.snapshot));
  const audit = base === null;
  const everything = audit || request.everything === true;
  const needsWholeEnvironment = (name: string): boolean => {
    const settings = settingsFor(policy, name);
    // Whatever was not read would be taken for something that runs outside the repository.
    return Boolean(nodes || givenSnapshot || settings.snapshot) || knowsNodes(settings);
  };
  const nodesIn = namedFileReader(policyTree, readNodesFile);
  const snapshotIn = namedFileReader(policyTree, loadSnapshot);
  const options: LoadOptions = {
    base,
    head,
    focus,
    policy,
    everything: everything || loadAll,
    needsWholeEnvironment,
    cacheDirectory,
    parseCache,
    remote: request.remote,
    ...(request.renderCommands && { renderCommands: request.renderCommands }),
    env,
  };
  const repository = await loadRepository(options);
  const targets: AnalysisTarget[] = [];
  for (const change of await withQuotasFromElsewhere(await withPlatformFromElsewhere(repository, options), options)) {
    const policy = followingRenames(request.policy, change.name, change.formerNames);
    const named = settingsFor(policy, change.name).snapshot;
    const snapshot = givenSnapshot ?? (named === undefined ? undefined : await snapshotIn(named));
    const clusterFacts = await loadClusterFacts(change, policy, nodesIn, { nodes, snapshot });
    targets.push({ change: withUnappliedKept(change), clusterFacts, policy, audit, everything });
  }
  return { targets, repository };
}

/** Reads each file that the policy names once, however many environments share it. */
function namedFileReader<T>(tree: Tree, parse: (source: SourceFile) => T | Promise<T>): (file: string) => Promise<T> {
  const parsed = new Map<string, Promise<T>>();
  return (file) =>
    remember(parsed, file, async () => {
      const bytes = await tree.readFile(pathOfNamedFile(file));
      if (bytes) return parse({ file, bytes });
      throw new InputError(`The policy names ${code(file)}, and there is no such file from the repository's root.`);
    });
}

/** A run without a snapshot never loads its schema. */
async function loadSnapshot(source: SourceFile): Promise<Snapshot> {
  const { readSnapshot } = await import("../cluster/snapshot/read.js");
  return readSnapshot(source);
}
