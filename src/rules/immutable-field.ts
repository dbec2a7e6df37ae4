import type { Side } from "../footprint/side.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { code } from "../prose.js";
import type { RefusedUpdate } from "../transition/refused-updates.js";
import { aboutObject } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { named } from "./wording/phrases.js";

/** What is lost when an object is deleted and created again. For other kinds that is routine, and not reported. */
const COST_OF_RECREATING: Readonly<Record<string, string>> = {
  Deployment: "All its pods stop at once.",
  DaemonSet: "All its pods stop at once.",
  ReplicaSet: "All its pods stop at once.",
  StatefulSet: "All its pods stop at once, and its claims stay as they are.",
  PersistentVolumeClaim: "Its data may be lost.",
  Service: "It may get a new address.",
};

export const immutableField: Rule = {
  id: "immutable-field",
  severity: "error",
  summary: "A change to a workload, claim, Service or class cannot be applied in place",
  explanation:
    "The API server refuses to update some fields: a workload's selector, a StatefulSet's claim templates, a Job's template, a claim's class, a Service's cluster IP, a PriorityClass's value and [others](kubernetes.md#immutable-fields). Where the deployer deletes the object and creates it again, it is a warning if that stops pods, or loses data or an address, and is otherwise not reported.",
  remedy:
    "Keep the old value, or create the object anew under another name. For a StatefulSet's claim templates, resize the claims themselves, delete the StatefulSet with `--cascade=orphan`, and then apply the new template.",
  *check(side) {
    if (!side.transition?.refused.size) return;
    const unreadable = new Set(
      [...unreadableIn(side), ...(side.before ? unreadableIn(side.before) : [])].map(identify),
    );
    for (const [id, update] of side.transition.refused) {
      const { after, edit, recreatedBecause } = update;
      const cost = COST_OF_RECREATING[after.kind];
      if (unreadable.has(id) || (recreatedBecause && !cost)) continue;
      yield {
        ...aboutObject(after),
        uncertain: recreatedBecause
          ? `It is deleted and created again, because ${recreatedBecause}. ${cost}`
          : edit.doubt,
        describe: () => describe(update),
      };
    }
  },
};

/** Patches, and objects that are refused as they are written or that another tool still fills in. */
function unreadableIn({ faults, namespaces }: Side): Manifest[] {
  return [
    ...faults.filter(({ refusal }) => refusal.cause !== "unknown-field").map(({ manifest }) => manifest),
    ...namespaces.flatMap(({ inventory }) => inventory.fragments),
  ];
}

function describe({ after, edit: { path, rule, what, earlier, way }, recreatedBecause }: RefusedUpdate): Wording {
  const keep = earlier === undefined ? "Undo that" : `Keep ${code(String(earlier))}`;
  return {
    location: after.source.locate(path),
    title: `${after.kind} ${named(after)} cannot be updated in place`,
    message: `${rule}: ${what}.`,
    remedy: recreatedBecause ? `${keep}, or merge when that is acceptable.` : `${keep}, or ${way}.`,
    fix: earlier === undefined ? undefined : fixOf([after, { path, value: earlier }]),
  };
}
