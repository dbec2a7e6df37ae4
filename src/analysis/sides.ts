import type { Surroundings } from "../cluster/surroundings.js";
import type { Environment, EnvironmentChange } from "../environments/environment.js";
import { buildSide, type Side } from "../footprint/side.js";
import { isClass } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { Policy } from "../policy/policy.js";
import type { Measurement } from "../usage/measurement.js";
import { type ByNamespace, changedObjects, groupByNamespace } from "./scope.js";

/** One environment of a request, with all that is needed to judge it. */
export interface Subject {
  readonly change: EnvironmentChange;
  readonly surroundings: Surroundings;
  readonly measurement?: Measurement;
  readonly policy: Policy;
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

/** Totals the namespaces that the change touches, and all of them where they share nodes or a changed class. */
export function buildSides({ change, surroundings, measurement, policy, audit, everything }: Subject): Sides {
  const changed = changedObjects(change);
  const touched = new Set(groupByNamespace(changed).keys());
  const [base, head] = [groupByNamespace(change.base.manifests), groupByNamespace(change.head.manifests)];
  const whole = everything || changed.some(isClass) || (surroundings.nodes !== undefined && touched.size > 0);
  const names = [...(whole ? new Set([...base.keys(), ...head.keys()]) : touched)].sort((a, b) =>
    (a ?? "") < (b ?? "") ? -1 : 1,
  );

  const side = (content: Environment, objects: ByNamespace, more: Pick<Side, "before" | "ineffectiveValues">): Side => {
    const byNamespace = new Map(names.map((name) => [name, objects.get(name) ?? []]));
    return buildSide({ environment: change.name, policy, content, byNamespace, surroundings, measurement, ...more });
  };
  const before = audit ? undefined : side(change.base, base, { before: undefined, ineffectiveValues: [] });
  return {
    head: side(change.head, head, { before, ineffectiveValues: change.ineffectiveValues }),
    changed: new Set(changed),
    touched,
  };
}

/** The head alone, with every namespace. */
export function buildWholeHead(subject: Subject): Side {
  return buildSides({ ...subject, audit: true, everything: true }).head;
}
