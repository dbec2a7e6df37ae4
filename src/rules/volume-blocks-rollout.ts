import { listAt, textAt } from "../files/yaml/fields.js";
import type { Footprint } from "../footprint/footprint.js";
import type { Side } from "../footprint/side.js";
import type { Claim } from "../kubernetes/claim.js";
import { type Manifest, valueAt } from "../kubernetes/manifest.js";
import { oldPodsAt } from "../kubernetes/rollout.js";
import { code } from "../prose.js";
import { editedLine } from "./locations/blame.js";
import { aboutWorkload } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

const HOSTNAME = "kubernetes.io/hostname";
/** The scheduler sends every pod of such a volume to the one node that has it. */
const NODE_LOCAL = /local|hostpath|no-provisioner|topolvm/i;

export const volumeBlocksRollout: Rule = {
  id: "volume-blocks-rollout",
  severity: "warning",
  summary: "The new pod needs a single-node volume that the old pod holds",
  explanation:
    "A `ReadWriteOnce` volume attaches to one node at a time. If a rolling update keeps the old pod until the new one is ready, and the new one lands on another node, each waits for the other. With `ReadWriteOncePod` that happens on any node. The rule fires when a change starts such a rollout. For `ReadWriteOnce` it is quiet if the pods must share a node: they are pinned to one, there is only one, or the storage class or its provisioner is named as node-local.",
  remedy:
    "Set `maxSurge: 0` and a `maxUnavailable` that lets every old pod stop first. `type: Recreate` does the same, but server-side apply can refuse the switch to it.",
  *check(side) {
    for (const { inventory, footprints } of side.namespaces) {
      for (const footprint of footprints) {
        const { rollout, before, ref } = footprint;
        if (!rollout || !before || rollout.surge === 0 || oldPodsAt(rollout, 0) === 0) continue;
        const [needed, held] = [claimsMountedBy(footprint), claimsMountedBy(before)];
        for (const { claim } of inventory.claims) {
          if (!needed.includes(claim.name) || !held.includes(claim.name)) continue;
          const forOnePod = claim.accessModes.includes("ReadWriteOncePod");
          const forOneNode = claim.accessModes.length > 0 && claim.accessModes.every((it) => it === "ReadWriteOnce");
          if (!forOnePod && (!forOneNode || isPinnedToNode(footprint) || isOnOneNode(claim, side))) continue;
          yield {
            ...aboutWorkload(footprint, claim.name, ""),
            describe: () => ({
              location: editedLine(footprint),
              title: `The rollout of ${named(ref)} ${forOnePod ? "will" : "can"} wait forever for its volume`,
              message: forOnePod
                ? `Claim ${code(claim.name)} is \`ReadWriteOncePod\`, and the old pod keeps it until the new pod is ready.`
                : `Claim ${code(claim.name)} is \`ReadWriteOnce\`, and the old pod keeps it until the new pod is ready. If the new pod lands on another node, it never starts.`,
              remedy: `Set \`maxSurge: 0\` and ${code(`maxUnavailable: ${rollout.target}`)}, so that the volume is released first.`,
            }),
          };
        }
      }
    }
  },
};

function claimsMountedBy({ manifest, pod }: Footprint): string[] {
  return listAt(manifest.body, ...pod.path, "volumes").flatMap(
    (volume) => textAt(volume, "persistentVolumeClaim", "claimName") ?? [],
  );
}

function isPinnedToNode({ manifest, pod }: Footprint): boolean {
  const spec = valueAt(manifest.body, pod.path);
  const required = "requiredDuringSchedulingIgnoredDuringExecution";
  const namesOneNode = (expression: unknown): boolean =>
    textAt(expression, "key") === HOSTNAME &&
    textAt(expression, "operator") === "In" &&
    listAt(expression, "values").length === 1;
  const [term, otherTerm] = listAt(spec, "affinity", "nodeAffinity", required, "nodeSelectorTerms");
  return (
    Boolean(textAt(spec, "nodeName") ?? textAt(spec, "nodeSelector", HOSTNAME)) ||
    (!otherTerm && listAt(term, "matchExpressions").some(namesOneNode)) ||
    listAt(spec, "affinity", "podAffinity", required).some((each) => textAt(each, "topologyKey") === HOSTNAME)
  );
}

function isOnOneNode({ storageClass }: Claim, { cluster, classes, clusterObjects }: Side): boolean {
  const name = storageClass ?? classes.defaultStorageClass;
  const isItsClass = (each: Manifest): boolean => each.kind === "StorageClass" && each.name === name;
  const provisioner = textAt(clusterObjects.find(isItsClass)?.body, "provisioner");
  return cluster?.nodes.largest.nodes.length === 1 || NODE_LOCAL.test(provisioner ?? name ?? "");
}
