import { Field } from "./field.js";
import type { GroupKind } from "./kind.js";
import type { Manifest } from "./manifest.js";
import type { ResourceList } from "./resources.js";
import { readTolerations, type Toleration } from "./scheduling/constraints.js";
import { type Labels, type Selector, selectorFor } from "./selector.js";

export interface RuntimeClass {
  readonly overhead: ResourceList;
  readonly nodeSelector: Selector;
  readonly tolerations: readonly Toleration[];
}

/** The cluster-wide objects that admission and the scheduler look up by name. */
export interface Classes {
  readonly priorities: ReadonlyMap<string, number>;
  readonly defaultPriorityClass: string | undefined;
  readonly runtimes: ReadonlyMap<string, RuntimeClass>;
  readonly storageExpands: ReadonlyMap<string, boolean>;
  readonly defaultStorageClass: string | undefined;
  readonly namespaceLabels: ReadonlyMap<string, Labels>;
}

const CLASS_TYPES = new Set([
  "scheduling.k8s.io/PriorityClass",
  "node.k8s.io/RuntimeClass",
  "storage.k8s.io/StorageClass",
  "/Namespace",
]);

export function typeOf({ group, kind }: Pick<Manifest, "group" | "kind">): GroupKind {
  return `${group}/${kind}`;
}

export function isClass(manifest: Manifest): boolean {
  return CLASS_TYPES.has(typeOf(manifest));
}

export function readClasses(manifests: readonly Manifest[]): Classes {
  const classes = manifests.filter(isClass).sort((a, b) => (a.name < b.name ? -1 : 1));
  const all = (kind: string): [string, Field][] =>
    classes.filter((each) => each.kind === kind).map(({ name, body }) => [name, Field.root(body)]);
  const byName = <T>(kind: string, read: (root: Field) => T): Map<string, T> =>
    new Map(all(kind).map(([name, root]) => [name, read(root)]));

  const priorities = byName("PriorityClass", (root) => Number(root.at("value").text()) || 0)
    .set("system-cluster-critical", 2_000_000_000)
    .set("system-node-critical", 2_000_001_000);
  return {
    priorities,
    defaultPriorityClass: all("PriorityClass").find(([, root]) => root.at("globalDefault").value === true)?.[0],
    runtimes: byName("RuntimeClass", (root) => ({
      overhead: root.at("overhead", "podFixed").resources(),
      nodeSelector: selectorFor(root.at("scheduling", "nodeSelector").textMap()),
      tolerations: readTolerations(root.at("scheduling", "tolerations")),
    })),
    storageExpands: byName("StorageClass", (root) => root.at("allowVolumeExpansion").value === true),
    defaultStorageClass: all("StorageClass").find(([, root]) => isDefaultStorageClass(root))?.[0],
    namespaceLabels: byName("Namespace", (root) => root.at("metadata", "labels").textMap()),
  };
}

function isDefaultStorageClass(root: Field): boolean {
  const annotations = root.at("metadata", "annotations").textMap();
  return ["", "beta."].some(
    (stage) => annotations.get(`storageclass.${stage}kubernetes.io/is-default-class`) === "true",
  );
}
