import type { IContainer, IPodSpec, IResourceRequirements } from "kubernetes-models/v1";
import { type Claim, readClaim } from "./claim.js";
import type { Field } from "./field.js";
import type { FieldPath } from "./manifest.js";
import type { Quantity } from "./quantity.js";
import type { ResourceList } from "./resources.js";
import { type Constraints, readConstraints, usesCrossNamespaceAffinity } from "./scheduling/constraints.js";
import type { Labels } from "./selector.js";

export interface Requirements {
  readonly requests: ResourceList;
  readonly limits: ResourceList;
  /** Where `requests` and `limits` stand, or would. */
  readonly path: FieldPath;
}

export interface Container extends Requirements {
  readonly name: string;
  /** A sidecar is an init container that keeps running. */
  readonly role: "app" | "init" | "sidecar";
  readonly image: string;
  /** Its command, arguments and literal variables. */
  readonly settings: readonly Setting[];
  readonly mounts: readonly string[];
}

export interface Setting {
  /** Undefined for a word of the command line. */
  readonly variable?: string;
  readonly value: string;
  readonly path: FieldPath;
}

interface MemoryVolume {
  readonly name: string;
  readonly sizeLimit: Quantity | undefined;
  readonly sizeLimitPath: FieldPath;
}

/** A pod as its author wrote it, before any default. */
export interface PodTemplate {
  /** Where the pod's `spec` stands. */
  readonly path: FieldPath;
  readonly labels: Labels;
  readonly annotations: Labels;
  /** Init containers and sidecars in their order, then the others. */
  readonly containers: readonly Container[];
  readonly podLevel: Requirements;
  readonly overhead: ResourceList;
  readonly runtimeClass: string | undefined;
  readonly priorityClass: string | undefined;
  readonly hasDeadline: boolean;
  readonly crossNamespaceAffinity: boolean;
  readonly ephemeralClaims: readonly Claim[];
  /** The ResourceClaimTemplates from which each pod gets a claim of its own. */
  readonly deviceTemplates: readonly string[];
  readonly mountsClaim: boolean;
  readonly memoryVolumes: readonly MemoryVolume[];
  readonly constraints: Constraints;
}

const REQUIREMENT_KEYS: (keyof IResourceRequirements)[] = ["requests", "limits", "claims"];
const CONTAINER_KEYS: (keyof IContainer)[] = ["resources", "restartPolicy"];
const POD_KEYS: (keyof IPodSpec | "resources")[] = [
  "containers",
  "initContainers",
  "resources",
  "nodeSelector",
  "tolerations",
  "affinity",
  "topologySpreadConstraints",
  "priorityClassName",
  "runtimeClassName",
];
const UNDER_RESOURCES = {
  requests: "under `resources`",
  limits: "under `resources`",
  cpu: "under `resources.requests`",
  memory: "under `resources.requests`",
};

/** Reads anything that has a pod's `metadata` and `spec`. */
export function readPodTemplate(template: Field): PodTemplate {
  template.at("spec").watchFor(POD_KEYS, UNDER_RESOURCES);
  return readForeignPod(template, template.at("spec"));
}

/** Reads a pod's fields from a `spec` that may hold others, as a custom resource's does. */
export function readForeignPod(template: Field, spec: Field): PodTemplate {
  const init = spec.at("initContainers").items();
  const app = spec.at("containers").items();
  const keepsRunning = (container: Field): boolean => container.at("restartPolicy").value === "Always";
  const volumes = spec.at("volumes").items();
  return {
    path: spec.path,
    labels: template.at("metadata", "labels").textMap(),
    annotations: template.at("metadata", "annotations").textMap(),
    containers: [
      ...init.map((container) => readContainer(container, keepsRunning(container) ? "sidecar" : "init")),
      ...app.map((container) => readContainer(container, "app")),
    ],
    podLevel: readRequirements(spec.at("resources")),
    overhead: spec.at("overhead").resources(),
    runtimeClass: spec.at("runtimeClassName").text() || undefined,
    priorityClass: spec.at("priorityClassName").text() || undefined,
    hasDeadline: spec.at("activeDeadlineSeconds").present,
    crossNamespaceAffinity: usesCrossNamespaceAffinity(spec),
    ephemeralClaims: volumes.flatMap((volume) => {
      const claim = volume.at("ephemeral", "volumeClaimTemplate");
      return claim.present ? [readClaim(claim, volume.at("name").text())] : [];
    }),
    deviceTemplates: spec
      .at("resourceClaims")
      .items()
      .flatMap((claim) => claim.at("resourceClaimTemplateName").text() || []),
    mountsClaim: volumes.some((volume) => {
      const claim = volume.at("persistentVolumeClaim");
      return claim.present && claim.at("readOnly").value !== true;
    }),
    memoryVolumes: volumes.flatMap(readMemoryVolume),
    constraints: readConstraints(spec, [...app, ...init.filter(keepsRunning)]),
  };
}

/** A container that something else adds to the pod. Its path leads to no line, so no edit is offered for it. */
export function addedContainer(
  { path }: PodTemplate,
  name: string,
  requests: ResourceList,
  limits: ResourceList,
): Container {
  return {
    name,
    role: "app",
    image: "",
    settings: [],
    mounts: [],
    requests,
    limits,
    path: [...path, "containers", -1],
  };
}

export function readRequirements(resources: Field): Requirements {
  resources.allowOnly(REQUIREMENT_KEYS);
  return {
    requests: resources.at("requests").resources(),
    limits: resources.at("limits").resources(),
    path: resources.path,
  };
}

function readContainer(container: Field, role: Container["role"]): Container {
  container.watchFor(CONTAINER_KEYS, UNDER_RESOURCES);
  const entries = (key: string): Field[] => (Array.isArray(container.at(key).value) ? container.at(key).items() : []);
  const setting = (value: Field, variable?: string): Setting[] => {
    const text = value.text();
    return text === undefined ? [] : [{ variable, value: text, path: value.path }];
  };
  return {
    ...readRequirements(container.at("resources")),
    name: container.at("name").text() ?? "",
    role,
    image: container.at("image").text() ?? "",
    settings: [
      ...entries("env").flatMap((item) => setting(item.at("value"), item.at("name").text() ?? "")),
      ...[...entries("command"), ...entries("args")].flatMap((item) => setting(item)),
    ],
    mounts: entries("volumeMounts").flatMap((item) => item.at("name").text() ?? []),
  };
}

function readMemoryVolume(volume: Field): MemoryVolume[] {
  const size = volume.at("emptyDir", "sizeLimit");
  const sizeLimit = size.quantity("memory") || undefined;
  if (volume.at("emptyDir", "medium").value !== "Memory") return [];
  return [{ name: volume.at("name").text() ?? "", sizeLimit, sizeLimitPath: size.path }];
}
