import { InputError } from "../input-error.js";
import { Field } from "../kubernetes/field.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { type Node, readNode } from "../kubernetes/scheduling/node.js";
import { code } from "../prose.js";
import { readManifests } from "../repository/manifests.js";
import type { SourceFile } from "../repository/tree.js";

/** Reads what `kubectl get nodes -o json` or `-o yaml` prints. */
export function readNodesFile(source: SourceFile): Node[] {
  const { manifests, broken } = readManifests(source, true);
  const [fault] = broken;
  if (fault)
    throw new InputError(`The nodes file ${code(source.file)} is broken at line ${fault.line}: ${fault.reason}`);
  const nodes = manifests.filter(({ group, kind }) => group === "" && kind === "Node");
  if (nodes.length === 0) {
    throw new InputError(
      `The nodes file ${code(source.file)} holds no Node; write it with \`kubectl get nodes -o json\`.`,
    );
  }
  return [...new Map(nodes.map((manifest) => [manifest.name, checkedNode(manifest)])).values()];
}

function checkedNode(manifest: Manifest): Node {
  const root = Field.root(manifest.body);
  const node = readNode(root);
  const [refusal] = root.refusals;
  const lacking = ["cpu", "memory"].find((resource) => !node.allocatable.has(resource));
  if (!refusal && !lacking) return node;
  const { file, line } = manifest.source.locate(refusal?.path ?? ["status", "allocatable"]);
  const cause =
    refusal?.message ?? `it has no ${code(`status.allocatable.${lacking}`)}, and capacity cannot stand in for that.`;
  throw new InputError(`Node ${code(node.name)} in ${code(file)}, line ${line}, cannot be used: ${cause}`);
}
