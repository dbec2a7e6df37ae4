import { describesNodes } from "../../cluster/node-supply.js";
import type { Footprint } from "../../footprint/footprint.js";
import type { Side } from "../../footprint/side.js";
import { firstDifference, sameMeaning } from "../../kubernetes/equivalence.js";
import { type Location, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { sameAmounts } from "../../kubernetes/resources.js";
import { isQuota } from "../../platform/kinds.js";
import { choosePools } from "../../platform/node-pools/confinement.js";
import { namespaceObjects } from "../../platform/settings/selectors.js";
import { editedLine, nameLine } from "../../rules/locations/blame.js";
import { isAboutLimits } from "../../rules/platform/pool-limits.js";
import type { Wording } from "../../rules/rule.js";
import { type Judged, namespacesOf } from "../compare.js";
import { isAboutNodes, subjectOf } from "./assumptions.js";

/** Moves a finding to the edited line of a pool, a mesh's settings, a policy or a namespace, where that is its cause. */
export function blamePlatform(judged: Judged[], head: Side): Judged[] {
  const { before } = head;
  if (!before) return judged;
  return judged.map((each) => {
    if (each.status !== "new" && each.status !== "worsened") return each;
    const describe = (): Wording => {
      const wording = each.problem.describe();
      return { ...wording, location: causeOf(each, wording.location, head, before) ?? wording.location };
    };
    return { ...each, problem: { ...each.problem, describe } };
  });
}

function causeOf(each: Judged, given: Location, head: Side, base: Side): Location | undefined {
  const subject = subjectOf(each, head);
  const { manifest, key } = each.problem;
  if (!subject && !(manifest && isQuota(manifest))) return undefined;
  const names = namespacesOf(each.problem);
  const involved = subject ? [subject] : head.footprints.filter(({ ref }) => names.includes(ref.namespace));
  const [active, ...others] = involved.filter(isEditedOrScaled);
  if (active)
    return others.length === 0 && given.file === active.manifest.source.file ? annotationLine(active) : undefined;

  const earlier = new Map(base.clusterObjects.map((object) => [identify(object), object]));
  const firstEdit = (objects: readonly (Manifest | undefined)[]): Location | undefined =>
    [...new Set(objects)].map((object) => object && editIn(object, earlier.get(identify(object)))).find(Boolean);
  const origins = involved
    .filter(isResized)
    .flatMap(({ mutations }) => mutations.flatMap(({ origins: own = [] }) => own));
  const ofMutators = firstEdit(origins);
  if (ofMutators) return ofMutators;
  if (subject && isAboutNodes(each)) {
    if (isAboutLimits(each.problem)) return undefined;
    const { selected, named } = choosePools(subject.pod, head.context.pools);
    return firstEdit([
      ...[...named, ...selected].map((pool) => pool.manifest),
      ...head.clusterObjects.filter(describesNodes),
    ]);
  }
  // A namespace that joins a shared quota brings all that it holds.
  const members = base.context.quotas.find(({ id }) => key.startsWith(`${id} `))?.namespaces;
  const joined = members ? names.filter((name) => !members.includes(name)) : [];
  const namespaces = joined.map((name) => namespaceObjects(head.clusterObjects).get(name));
  return joined.length > 0 ? firstEdit([...namespaces, manifest]) : undefined;
}

function isEditedOrScaled({ edited, replicas, before, workload }: Footprint): boolean {
  const scaled = replicas?.min !== before?.replicas?.min || replicas?.max !== before?.replicas?.max;
  return edited || (scaled && workload.replicas !== "per-node");
}

function isResized({ pod, before }: Footprint): boolean {
  if (!before) return false;
  const { containers, requests, limits } = before.pod;
  return (
    pod.containers.length !== containers.length ||
    !sameAmounts(pod.requests, requests) ||
    !sameAmounts(pod.limits, limits)
  );
}

/** Where only the pod's labels or annotations were edited, and an injector answered that. */
function annotationLine(footprint: Footprint): Location | undefined {
  const { manifest, before, workload, replicas, mutations } = footprint;
  if (!before || mutations.length === 0 || !isResized(footprint) || replicas?.min !== before.replicas?.min)
    return undefined;
  const { path } = workload.template;
  return sameMeaning(valueAt(before.manifest.body, path), valueAt(manifest.body, path))
    ? editedLine(footprint)
    : undefined;
}

function editIn(object: Manifest, before: Manifest | undefined): Location | undefined {
  if (!before) return nameLine(object);
  const substance = ({ body }: Manifest): unknown => ({ ...body, metadata: undefined });
  const inSubstance = firstDifference(substance(before), substance(object));
  const path = inSubstance.length > 0 ? inSubstance : firstDifference(before.body, object.body);
  return path.length > 0 ? object.source.locate(path) : undefined;
}
