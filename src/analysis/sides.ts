import { bearingOnOwnNamespace } from "../deployers/gitops-objects.js";
import type { Environment, EnvironmentChange } from "../environments/environment.js";
import { withQuotaMates } from "../footprint/quota-groups.js";
import { buildSide, type Side } from "../footprint/side.js";
import { readSideContext, type SideContext, type SideSettings } from "../footprint/side-context.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { bearsOnOtherNamespaces } from "../platform/kinds.js";
import { planTransition } from "../transition/transition.js";
import type { Measurement } from "../usage/measurement.js";
import { type ByNamespace, changedObjects, groupByNamespace } from "./scope.js";

/** One environment of a request, with all that is needed to judge it. */
export interface AnalysisTarget extends SideSettings {
  readonly change: EnvironmentChange;
  readonly measurement?: Measurement;
  readonly audit: boolean;
  readonly everything: boolean;
}

export interface Sides {
  /** Its `before` is the base. */
  readonly head: Side;
  readonly changed: ReadonlySet<Manifest>;
  /** The namespaces that hold a changed object. */
  readonly touched: ReadonlySet<string | null>;
}

/**
 * Totals the namespaces that the change touches and those that share a quota with them. It totals all where they share
 * nodes, or where a changed object bears on other namespaces.
 */
export function buildSides(target: AnalysisTarget): Sides {
  const { measurement, audit, everything } = target;
  const transition = audit ? undefined : planTransition(target.change, target.clusterFacts.clusterObjects);
  const change = transition ? { ...target.change, base: transition.base, head: transition.head } : target.change;
  const changed = changedObjects(target.change);
  const touched = new Set(groupByNamespace(bearingOnOwnNamespace(changed)).keys());
  const [base, head] = [groupByNamespace(change.base.manifests), groupByNamespace(change.head.manifests)];
  const all = new Set([...base.keys(), ...head.keys()]);
  const baseContext = audit ? undefined : readSideContext(change.base.manifests, all, target);
  const headContext = readSideContext(change.head.manifests, all, target, baseContext);

  const whole = everything || changed.some(bearsOnOtherNamespaces) || (headContext.sharesNodes && touched.size > 0);
  const quotas = [...(baseContext?.quotas ?? []), ...headContext.quotas];
  const names = [...withQuotaMates(whole ? all : touched, quotas)].sort((a, b) => ((a ?? "") < (b ?? "") ? -1 : 1));

  const side = (content: Environment, objects: ByNamespace, context: SideContext, before?: Side): Side =>
    buildSide({
      environment: change.name,
      content,
      byNamespace: new Map(names.map((name) => [name, objects.get(name) ?? []])),
      context,
      measurement,
      before,
      transition: before && transition,
      ineffectiveValues: context === headContext ? change.ineffectiveValues : [],
    });
  const before = baseContext && side(change.base, base, baseContext);
  return { head: side(change.head, head, headContext, before), changed: new Set(changed), touched };
}

/** The head alone, with every namespace. */
export function buildWholeHead(target: AnalysisTarget): Side {
  return buildSides({ ...target, audit: true, everything: true }).head;
}
