import { type Footprint, runs } from "../footprint/footprint.js";
import type { Side } from "../footprint/side.js";
import { typeOf } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { code } from "../prose.js";
import { aboutWorkload, ranAlready } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule, Wording } from "./rule.js";
import { choices, named } from "./wording/phrases.js";

/** The classes that admission looks up for each new pod. `essence` is the field by which a renamed one is known. */
const CLASSES = [
  { type: "scheduling.k8s.io/PriorityClass", field: "priorityClass", essence: "value" },
  { type: "node.k8s.io/RuntimeClass", field: "runtimeClass", essence: "handler" },
] as const;

export const missingClass: Rule = {
  id: "missing-class",
  severity: "error",
  summary: "The change removes a PriorityClass or RuntimeClass that pods still name",
  explanation:
    "Running pods are not affected, but the API server refuses every new pod that names a class which does not exist, so the workload can neither roll out nor replace a lost pod. It is an error where the deployer is known to prune the class, and otherwise a warning.",
  remedy: "Move the workloads to another class in the same change, or keep the class until they have moved.",
  *check(side) {
    for (const kind of CLASSES) {
      const gone = side.transition?.removed.filter((manifest) => typeOf(manifest) === kind.type) ?? [];
      const byName = new Map(gone.filter(({ name }) => !isBuiltIn(name)).map((manifest) => [manifest.name, manifest]));
      for (const footprint of byName.size > 0 ? side.footprints.filter(runs) : []) {
        const removed = byName.get(footprint.workload.template[kind.field] ?? "");
        if (!removed) continue;
        yield {
          ...aboutWorkload(footprint, removed.kind),
          uncertain: ranAlready(footprint) ?? doubtAbout(removed, side),
          describe: () => describe(side, footprint, removed, kind),
        };
      }
    }
  },
};

/** The API server creates these two itself, and refuses to delete them. */
function isBuiltIn(name: string): boolean {
  return name === "system-cluster-critical" || name === "system-node-critical";
}

function doubtAbout({ applied }: Manifest, { transition }: Side): string | undefined {
  if (applied?.pruning.outcome !== "pruned") return "That happens once the class is deleted from the cluster.";
  const mayHaveMoved = transition?.head.unmeasured.some(({ changed }) => changed);
  return mayHaveMoved ? "A part of the change that was not measured may create the class." : undefined;
}

function describe(side: Side, footprint: Footprint, removed: Manifest, kind: (typeof CLASSES)[number]): Wording {
  const { manifest, ref, workload } = footprint;
  const existed = new Set(side.before?.clusterObjects.map(identify));
  const successor = side.clusterObjects.find(
    (each) =>
      typeOf(each) === kind.type &&
      !existed.has(identify(each)) &&
      each.body[kind.essence] === removed.body[kind.essence],
  );
  const field = `${kind.field}Name`;
  const path = [...workload.template.path, field];
  return {
    location: manifest.source.locate(path),
    title: `New pods of ${named(ref)} will be refused without ${removed.kind} ${code(removed.name)}`,
    message: `The change removes the class, and the pods still name it. Those that run stay, but none can be replaced.`,
    remedy: choices(
      successor ? `set ${code(`${field}: ${successor.name}`)}` : `remove ${code(field)} or name another class`,
      `keep ${code(removed.name)} until no workload names it`,
    ),
    fix: successor && fixOf([manifest, { path, value: successor.name }]),
  };
}
