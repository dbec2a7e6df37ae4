import { ageNote } from "../cluster/snapshot/age.js";
import { isChartDefaults } from "../environments/account/rendered-unit.js";
import type { Footprint } from "../footprint/footprint.js";
import { identify } from "../kubernetes/objects.js";
import { isClusterWide, isQuota } from "../platform/kinds.js";
import { settingsFor } from "../policy/settings.js";
import { nodesDiffer } from "../report/news.js";
import type { EnvironmentReport, Finding, Report } from "../report/report.js";
import type { RuleId } from "../rule-ids.js";
import { clusterFigures } from "./cluster-figures.js";
import { compareSides, namespacesOf, toFinding } from "./compare.js";
import { costOf } from "./cost.js";
import { doubtErrors } from "./doubts.js";
import { figuresOf } from "./figures.js";
import { findingId } from "./finding-id.js";
import { type Gap, gapOf } from "./gap.js";
import { doubtGuessedJoin } from "./guessed-join.js";
import { platformAccount } from "./platform/account.js";
import { type AnalysisTarget, buildSides } from "./sides.js";
import { silenceOf } from "./silence.js";
import { unmeasuredIn } from "./unmeasured.js";

export interface EnvironmentResult extends Pick<Report, "findings" | "silenced" | "notes"> {
  readonly target: AnalysisTarget;
  readonly gaps: readonly Gap[];
  /** The objects whose pods' size is a guess, by `identify`. */
  readonly estimates: ReadonlySet<string>;
  /** Undefined when the change does not reach it. */
  readonly figures: EnvironmentReport | undefined;
}

/** Most charts leave resources to whoever installs them, so these say nothing about a chart's bare defaults. */
const ABOUT_RELEASES: ReadonlySet<string> = new Set<RuleId>(["best-effort", "stateful-not-guaranteed"]);

export function analyseEnvironment(target: AnalysisTarget): EnvironmentResult {
  const { change, policy, audit, everything } = target;
  const { head, changed, touched } = buildSides(target);
  const settings = settingsFor(policy, change.name);
  const judged = doubtGuessedJoin(doubtErrors(compareSides(head, settings), target, head, settings), target, settings);

  const stirred = new Set([
    ...touched,
    ...judged.filter(({ status }) => status !== "existing").flatMap(({ problem }) => namespacesOf(problem)),
  ]);
  const covered = head.namespaces
    .map((state) => ({ state, ...figuresOf(state, head) }))
    .filter(({ namespace }) => everything || namespace.changed || stirred.has(namespace.name));
  const names = new Set(covered.map(({ namespace }) => namespace.name));

  const { formerNames } = change;
  const isStrict = !audit && policy.gate?.failOnUnmeasured === true;
  const findings: Finding[] = [];
  const silenced: Report["silenced"][number][] = [];
  const notes: string[] = [];
  const isOnlyDefaults = change.units !== undefined && change.units.length > 0 && change.units.every(isChartDefaults);
  for (const each of judged) {
    if (isOnlyDefaults && ABOUT_RELEASES.has(each.rule.id) && each.severity !== "error") continue;
    if (each.status === "existing" && !everything && !namespacesOf(each.problem).some((name) => names.has(name)))
      continue;
    const finding = toFinding(each, head);
    const silence = silenceOf(finding, each.problem.manifest, head);
    if (silence && "note" in silence) notes.push(silence.note);
    if (silence && "reason" in silence) silenced.push({ ...finding, blocking: false, reason: silence.reason });
    else if (!finding.blocking || !formerNames) findings.push(finding);
    else
      findings.push({
        ...finding,
        formerIds: formerNames.map((name) => findingId(name, each.rule.id, each.problem.key)),
      });
  }

  const hasQuotas = change.head.manifests.some(
    (each) => isQuota(each) && (each.namespace !== null || isClusterWide(each)),
  );
  const partlyRendered = new Set<string | null>(
    change.head.unmeasured.map(({ namespace }) => namespace).filter((name) => name !== null),
  );
  const platform = platformAccount(
    head,
    covered.map(({ state }) => state),
    changed,
  );
  // What was assumed is of interest only beside a figure that moves, or a finding.
  if (
    everything ||
    findings.some(({ status }) => status !== "existing") ||
    covered.some(({ namespace }) => namespace.changed)
  )
    notes.push(...platform.notes);
  const gaps = [
    ...platform.unmeasured,
    ...change.head.unmeasured
      .filter((part) => part.changed || everything || names.has(part.namespace) || (head.cluster && covered.length > 0))
      .map((part) => ({ ...gapOf(part), partOfChange: part.changed })),
    ...covered
      .flatMap(({ state }) => unmeasuredIn(state, head, hasQuotas))
      // The part that was not rendered says it already, unless this is what the change edits.
      .filter(
        ({ manifest, mayBeUnrendered }) =>
          !(mayBeUnrendered && partlyRendered.has(manifest.namespace)) || (!audit && changed.has(manifest)),
      )
      .map(({ manifest, reason, matters = true }) => ({
        file: manifest.source.file,
        reason,
        namespace: manifest.namespace,
        partOfChange: matters && changed.has(manifest),
      })),
  ].map(
    (entry): Gap => ({
      ...entry,
      environment: change.name,
      ...(formerNames && isStrict && entry.partOfChange && { formerEnvironments: formerNames }),
    }),
  );

  const { snapshot } = target.clusterFacts;
  if (snapshot && covered.length > 0) notes.push(ageNote(snapshot.file, snapshot.age));
  const hasNewNodes = head.footprints.length > 0 && head.context.nodes !== head.before?.context.nodes;
  const cluster =
    head.cluster && (covered.length > 0 || hasNewNodes)
      ? clusterFigures(head.cluster, head.before?.cluster, head.usage)
      : null;
  const figures = {
    name: change.name,
    namespaces: covered.map(({ namespace, state }) => ({ ...namespace, ...costOf([state], settings, audit) })),
    workloads: covered.flatMap(({ workloads }) => workloads),
    quotas: covered.flatMap(({ quotas }) => quotas),
    cluster,
    ...(head.context.pools.length > 0 && { nodePools: head.context.pools.map(({ name }) => name) }),
    ...(snapshot && { snapshot: snapshot.age }),
    ...(head.usage && { usageSource: head.usage.source }),
    ...costOf(
      covered.map(({ state }) => state),
      settings,
      audit,
    ),
  };
  const reached = covered.length + findings.length + gaps.length > 0 || (cluster !== null && nodesDiffer(cluster));
  const estimates = new Set(head.footprints.filter(isEstimate).map(({ manifest }) => identify(manifest)));
  return { target, figures: reached ? figures : undefined, findings, silenced, gaps, estimates, notes };
}

/** Its kind is not known, or all that its pods request is what some release of its operator would give them. */
function isEstimate({ workload: { estimated, assumption }, pod }: Footprint): boolean {
  const stated = assumption?.without.template?.containers;
  return estimated === true || (pod.requests.size > 0 && stated?.every(({ requests }) => requests.size === 0) === true);
}
