import { readNodesFile } from "../cluster/nodes-file.js";
import { knowsNodes, loadSurroundings } from "../cluster/surroundings.js";
import { settingsFor } from "../policy/settings.js";
import { loadEnvironments } from "../repository/environments.js";
import type { AnalysisRequest } from "./request.js";
import { withUnappliedKept } from "./scope.js";
import type { Subject } from "./sides.js";

/** Reads the environments that a request reaches, and the clusters around them. */
export async function loadSubjects(request: AnalysisRequest, loadAll = false): Promise<Subject[]> {
  const { base, head, focus = "", policy, policyTree, cacheDirectory, env } = request;
  const nodes = request.nodes && readNodesFile(request.nodes);
  const audit = base === null;
  const everything = audit || request.everything === true;
  const needsWholeEnvironment = (name: string): boolean => nodes !== undefined || knowsNodes(settingsFor(policy, name));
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
    const surroundings = await loadSurroundings(settingsFor(policy, change.name), policyTree, nodes);
    subjects.push({ change: withUnappliedKept(change), surroundings, policy, audit, everything });
  }
  return subjects;
}
