import { readNodesFile } from "../cluster/nodes-file.js";
import type { Snapshot } from "../cluster/snapshot/read.js";
import { knowsNodes, loadSurroundings, namedFile } from "../cluster/surroundings.js";
import { settingsFor } from "../policy/settings.js";
import { remember } from "../remember.js";
import { loadEnvironments } from "../repository/environments.js";
import type { SourceFile } from "../repository/tree.js";
import type { AnalysisRequest } from "./request.js";
import { withUnappliedKept } from "./scope.js";
import type { Subject } from "./sides.js";

/** Reads the environments that a request reaches, and the clusters around them. */
export async function loadSubjects(request: AnalysisRequest, loadAll = false): Promise<Subject[]> {
  const { base, head, focus = "", policy, policyTree, cacheDirectory, env } = request;
  const nodes = request.nodes && readNodesFile(request.nodes);
  const givenSnapshot = request.snapshot && (await loadSnapshot(request.snapshot));
  const audit = base === null;
  const everything = audit || request.everything === true;
  const needsWholeEnvironment = (name: string): boolean => {
    const settings = settingsFor(policy, name);
    // Whatever was not read would be taken for something that runs outside the repository.
    return Boolean(nodes || givenSnapshot || settings.snapshot) || knowsNodes(settings);
  };
  const snapshots = new Map<string, Promise<Snapshot>>();
  const namedSnapshot = (file: string | undefined): Promise<Snapshot> | undefined =>
    file === undefined ? undefined : remember(snapshots, file, () => namedFile(policyTree, file).then(loadSnapshot));
  const changes = await loadEnvironments({
    base,
    head,
    focus,
    policy,
    everything: everything || loadAll,
    needsWholeEnvironment,
    cacheDirectory,
    env,
  });
  const subjects: Subject[] = [];
  for (const change of changes) {
    const snapshot = givenSnapshot ?? (await namedSnapshot(settingsFor(policy, change.name).snapshot));
    const surroundings = await loadSurroundings(change, policy, policyTree, { nodes, snapshot });
    subjects.push({ change: withUnappliedKept(change), surroundings, policy, audit, everything });
  }
  return subjects;
}

/** A run without a snapshot never loads its schema. */
async function loadSnapshot(source: SourceFile): Promise<Snapshot> {
  const { readSnapshot } = await import("../cluster/snapshot/read.js");
  return readSnapshot(source);
}
