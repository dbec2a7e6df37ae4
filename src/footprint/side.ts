import type { Surroundings } from "../cluster/surroundings.js";
import type { Environment, EnvironmentChange } from "../environments/environment.js";
import { type Classes, isClass, readClasses } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { withoutDuplicates } from "../kubernetes/objects.js";
import { workloadReaders } from "../kubernetes/workloads/index.js";
import type { Policy } from "../policy/policy.js";
import { lazy } from "../remember.js";
import { attribute, type Usage } from "../usage/attribution.js";
import type { Measurement } from "../usage/measurement.js";
import { buildCluster, type Cluster } from "./cluster.js";
import type { Footprint } from "./footprint.js";
import { buildNamespace, type EnvironmentContext, type NamespaceState } from "./namespace.js";
import { judgeNodeRollouts } from "./node-rollouts.js";
import { judgeQuotaRollouts } from "./quota-rollouts.js";
import type { RolloutTrouble } from "./rollout-trouble.js";

/** One environment before or after a change: all that a rule can look at. */
export interface Side {
  readonly environment: string;
  readonly policy: Policy;
  readonly classes: Classes;
  readonly readers: EnvironmentContext["readers"];
  readonly broken: Environment["broken"];
  readonly ineffectiveValues: EnvironmentChange["ineffectiveValues"];
  readonly namespaces: readonly NamespaceState[];
  readonly footprints: readonly Footprint[];
  /** Undefined without nodes. */
  readonly cluster: Cluster | undefined;
  /** Undefined where none was measured. */
  readonly usage: Usage | undefined;
  /** The base, on the head of a change. Undefined on the base, and in an audit. */
  readonly before: Side | undefined;
  rolloutTroubles(): readonly RolloutTrouble[];
}

interface SideInput extends Pick<Side, "environment" | "policy" | "ineffectiveValues" | "before"> {
  readonly content: Environment;
  /** The objects of the namespaces to total. */
  readonly byNamespace: ReadonlyMap<string | null, readonly Manifest[]>;
  readonly surroundings: Surroundings;
  readonly measurement: Measurement | undefined;
}

export function buildSide({ content, byNamespace, surroundings, measurement, ...side }: SideInput): Side {
  const classes = readClasses(withoutDuplicates([...surroundings.classes, ...content.manifests.filter(isClass)]));
  const context: EnvironmentContext = {
    classes,
    surroundings,
    readers: workloadReaders(side.policy.kinds),
    policy: side.policy,
  };
  const earlier = new Map(side.before?.namespaces.map((namespace) => [namespace.name, namespace]));
  const namespaces = [...byNamespace].map(([name, manifests]) =>
    buildNamespace(name, manifests, context, earlier.get(name)),
  );
  const footprints = namespaces.flatMap((namespace) => namespace.footprints);
  const cluster = surroundings.nodes && buildCluster(footprints, surroundings.nodes, surroundings, classes);
  return {
    ...side,
    classes,
    readers: context.readers,
    broken: content.broken,
    namespaces,
    footprints,
    cluster,
    usage: measurement && attribute(measurement, footprints),
    rolloutTroubles: lazy(() => [
      ...namespaces.flatMap(judgeQuotaRollouts),
      ...(cluster ? judgeNodeRollouts(cluster, side.before?.cluster, classes) : []),
    ]),
  };
}
