import type { SourceFile } from "../files/tree.js";
import { type Document, readDocuments } from "../files/yaml/document.js";
import { sourceAt } from "../files/yaml/source.js";
import { InputError } from "../input-error.js";
import { Field } from "../kubernetes/field.js";
import { valueAt } from "../kubernetes/manifest.js";
import { type Node, readNode } from "../kubernetes/scheduling/node.js";
import { code } from "../prose.js";

/** Reads what `kubectl get nodes -o json` or `-o yaml` prints. */
export function readNodesFile(source: SourceFile): Node[] {
  const name = `The nodes file ${code(source.file)}`;
  const { documents, broken } = readDocuments(source, true);
  const [fault] = broken;
  if (fault) throw new InputError(`${name} does not parse at line ${fault.line}: ${fault.cause}.`);
  const entries = documents.flatMap((document) => {
    const items = valueAt(document.value, ["items"]);
    return Array.isArray(items)
      ? items.map((value, index) => ({ value, source: sourceAt(document.source, ["items", index]) }))
      : [document];
  });
  // An entry is a node by what it holds, so that a slip in its kind cannot make the cluster smaller in silence.
  const nodes = entries.filter(
    ({ value }) => valueAt(value, ["kind"]) === "Node" || valueAt(value, ["status", "allocatable"]),
  );
  if (nodes.length === 0) throw new InputError(`${name} holds no Node; write it with \`kubectl get nodes -o json\`.`);
  return [...new Map(nodes.map(checkedNode).map((node) => [node.name, node])).values()];
}

export function checkedNode({ value, source }: Document): Node {
  const root = Field.root(value);
  const node = readNode(root);
  const [refusal] = root.refusals;
  const lacking = ["cpu", "memory"].find((resource) => !node.allocatable.has(resource));
  if (!refusal && !lacking && node.name !== "") return node;
  const { file, line } = source.locate(refusal?.path ?? (lacking ? ["status", "allocatable"] : ["metadata"]));
  const cause = lacking
    ? `it has no ${code(`status.allocatable.${lacking}`)}, and capacity cannot stand in for that.`
    : "it has no `metadata.name`.";
  throw new InputError(`A node in ${code(file)}, line ${line}, cannot be used: ${refusal?.message ?? cause}`);
}
