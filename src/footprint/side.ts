import type { Environment, EnvironmentChange } from "../environments/environment.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { lazy, remember } from "../remember.js";
import type { Transition } from "../transition/transition.js";
import type { Measurement } from "../usage/measurement.js";
import { buildCluster, type Cluster } from "./cluster.js";
import type { Footprint } from "./footprint.js";
import type { Fault } from "./inventory.js";
import { buildLedger, type Ledger } from "./ledger.js";
import { attribute, type MeasuredUsage } from "./measured-usage.js";
import { buildNamespace, type NamespaceState } from "./namespace.js";
import { judgeNodeRollouts } from "./node-rollouts.js";
import { groupByQuota, type QuotaGroup, sharedQuotas } from "./quota-groups.js";
import { judgeQuotaRollouts } from "./quota-rollouts.js";
import type { RolloutTrouble } from "./rollout-trouble.js";
import type { SideContext } from "./side-context.js";

/** One environment before or after a change: all that a rule can look at. */
export interface Side extends Pick<SideContext, "policy" | "classes" | "workloadKinds" | "clusterObjects"> {
  readonly environment: string;
  readonly context: SideContext;
  readonly broken: Environment["broken"];
  readonly ineffectiveValues: EnvironmentChange["ineffectiveValues"];
  readonly namespaces: readonly NamespaceState[];
  readonly quotaGroups: readonly QuotaGroup[];
  /** Of all its objects. */
  readonly faults: readonly Fault[];
  readonly footprints: readonly Footprint[];
  /** Undefined without nodes. */
  readonly cluster: Cluster | undefined;
  /** Undefined where none was measured. */
  readonly usage: MeasuredUsage | undefined;
  /** The base, on the head of a change. Undefined on the base, and in an audit. */
  readonly before: Side | undefined;
  /** The step from `before` to this side. Undefined where `before` is. */
  readonly transition: Transition | undefined;
  rolloutTroubles(): readonly RolloutTrouble[];
}

interface SideInput extends Pick<Side, "environment" | "ineffectiveValues" | "before" | "transition"> {
  readonly content: Environment;
  /** The objects of the namespaces to total. */
  readonly byNamespace: ReadonlyMap<string | null, readonly Manifest[]>;
  readonly context: SideContext;
  readonly measurement: Measurement | undefined;
}

export function buildSide({ content, byNamespace, context, measurement, ...side }: SideInput): Side {
  const { policy, classes, workloadKinds, clusterObjects, nodes, clusterFacts } = context;
  const earlier = new Map(side.before?.namespaces.map((namespace) => [namespace.name, namespace]));
  const totalled = [...byNamespace].map(([name, manifests]) =>
    buildNamespace(name, manifests, context, earlier.get(name), side.transition),
  );
  const namespaces = withLedgers(totalled, context, side.before);
  const quotaGroups = groupByQuota(namespaces, context.quotas);
  const footprints = namespaces.flatMap((namespace) => namespace.footprints);
  const cluster = nodes && buildCluster(footprints, nodes, clusterFacts, classes, side.before?.cluster);
  return {
    ...side,
    context,
    policy,
    classes,
    workloadKinds,
    clusterObjects,
    broken: content.broken,
    namespaces,
    quotaGroups,
    faults: [...context.faults, ...namespaces.flatMap(({ inventory }) => inventory.faults)],
    footprints,
    cluster,
    usage: measurement && attribute(measurement, footprints),
    rolloutTroubles: lazy(() => [
      ...quotaGroups.flatMap(judgeQuotaRollouts),
      ...(cluster ? judgeNodeRollouts(cluster, side.before?.cluster, classes) : []),
    ]),
  };
}

/** One ledger for each quota, which all the namespaces that it counts refer to. */
function withLedgers(
  namespaces: readonly Omit<NamespaceState, "ledgers">[],
  context: SideContext,
  before: Side | undefined,
): NamespaceState[] {
  const byName = new Map(namespaces.map((namespace) => [namespace.name, namespace]));
  const earlier = new Map(before?.quotaGroups.flatMap(({ ledgers }) => ledgers).map((each) => [each.quota.id, each]));
  const ledgersIn = new Map<string | null, Ledger[]>();
  for (const quota of [
    ...namespaces.flatMap(({ inventory }) => inventory.quotas),
    ...sharedQuotas(context, namespaces),
  ]) {
    const members = quota.namespaces.flatMap((name) => byName.get(name) ?? []);
    const ledger = buildLedger(quota, members, context.clusterFacts.usedIn(quota.manifest), earlier.get(quota.id));
    for (const { name } of members) remember(ledgersIn, name, () => []).push(ledger);
  }
  return namespaces.map((namespace) => ({ ...namespace, ledgers: ledgersIn.get(namespace.name) ?? [] }));
}
