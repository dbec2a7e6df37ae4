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
  /** The PriorityClasses with `preemptionPolicy: Never`. */
  readonly neverPreempting: ReadonlySet<string>;
  /** For each DeviceClass, the extended resource that it supplies, or the empty string. */
  readonly extendedResources: ReadonlyMap<string, string>;
  readonly runtimes: ReadonlyMap<string, RuntimeClass>;
  readonly storageExpands: ReadonlyMap<string, boolean>;
  readonly defaultStorageClass: string | undefined;
  readonly namespaceLabels: ReadonlyMap<string, Labels>;
}

export function typeOf({ group, kind }: Pick<Manifest, "group" | "kind">): GroupKind {
  return `${group}/${kind}`;
}

export function readClasses(manifests: readonly Manifest[]): Classes {
  const classes = manifests.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const all = (type: GroupKind): [string, Field][] =>
    classes.filter((each) => typeOf(each) === type).map(({ name, body }) => [name, Field.root(body)]);
  const byName = <T>(type: GroupKind, read: (root: Field) => T): Map<string, T> =>
    new Map(all(type).map(([name, root]) => [name, read(root)]));

  const priorities = byName("scheduling.k8s.io/PriorityClass", (root) => Number(root.at("value").text()) || 0)
    .set("system-cluster-critical", 2_000_000_000)
    .set("system-node-critical", 2_000_001_000);
  return {
    priorities,
    defaultPriorityClass: all("scheduling.k8s.io/PriorityClass").find(
      ([, root]) => root.at("globalDefault").value === true,
    )?.[0],
    neverPreempting: new Set(
      all("scheduling.k8s.io/PriorityClass").flatMap(([name, root]) =>
        root.at("preemptionPolicy").value === "Never" ? [name] : [],
      ),
    ),
    extendedResources: byName(
      "resource.k8s.io/DeviceClass",
      (root) => root.at("spec", "extendedResourceName").text() ?? "",
    ),
    runtimes: byName("node.k8s.io/RuntimeClass", (root) => ({
      overhead: root.at("overhead", "podFixed").resources(),
      nodeSelector: selectorFor(root.at("scheduling", "nodeSelector").textMap()),
      tolerations: readTolerations(root.at("scheduling", "tolerations")),
    })),
    storageExpands: byName("storage.k8s.io/StorageClass", (root) => root.at("allowVolumeExpansion").value === true),
    defaultStorageClass: all("storage.k8s.io/StorageClass").find(([, root]) => isDefaultStorageClass(root))?.[0],
    namespaceLabels: byName("/Namespace", (root) => root.at("metadata", "labels").textMap()),
  };
}

function isDefaultStorageClass(root: Field): boolean {
  const annotations = root.at("metadata", "annotations").textMap();
  return ["", "beta."].some(
    (stage) => annotations.get(`storageclass.${stage}kubernetes.io/is-default-class`) === "true",
  );
}
