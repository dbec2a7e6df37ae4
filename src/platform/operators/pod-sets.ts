import { type Claim, readClaim } from "../../kubernetes/claim.js";
import { Field } from "../../kubernetes/field.js";
import type { GroupKind } from "../../kubernetes/kind.js";
import { type Container, type PodTemplate, readForeignPod, readRequirements } from "../../kubernetes/pod-template.js";
import { NO_RESOURCES, orElse } from "../../kubernetes/resources.js";
import { readConstraints } from "../../kubernetes/scheduling/constraints.js";
import { ONE_BY_ONE } from "../../kubernetes/workloads/strategy.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import { volume } from "./claims.js";

/** Where a custom resource keeps one set of pods. Paths are dotted, and `[]` after a name means each entry of that list. */
export interface PodSet {
  /** Where the set stands; the other paths start there. The default is `spec`. An absent set has no pods. */
  readonly at?: string;
  /** What to call it. An entry of a list goes by its own `name`. */
  readonly name?: string;
  readonly replicas?: string;
  /** The default is 1. */
  readonly defaultReplicas?: number;
  readonly shards?: string;
  /** Something with a pod's `metadata` and `spec`. */
  readonly podTemplate?: string;
  /** Where a pod spec's fields stand without a template around them. */
  readonly podSpec?: string;
  /** Where `nodeSelector` and `tolerations` stand, if not with the rest. */
  readonly placement?: string;
  /** The path of each container's `resources`, by its name. The first is the main one, and is always there. */
  readonly containers?: Readonly<Record<string, string>>;
  /** What the operator gives the main container. */
  readonly defaults?: { readonly requests?: object; readonly limits?: object; readonly onlyIfUnset?: boolean };
  /** Whole PersistentVolumeClaims, of which each pod gets one. */
  readonly claimTemplates?: readonly string[];
  /** Volumes given as a `size`, with a `class` or `storageClass` beside it. */
  readonly volumes?: readonly string[];
  /** The claim that each pod gets when none is given. */
  readonly defaultVolume?: string;
  readonly stateful?: boolean;
}

/** A kind that is described by where it keeps its pods. */
export function podSetKind(type: GroupKind, sets: readonly PodSet[]): WorkloadKind {
  const read = (root: Field): Workload[] =>
    sets.flatMap((set) =>
      follow(root, set.at ?? "spec")
        .filter(({ present }) => present)
        .map((field) => readSet(set, field)),
    );
  return { type, read };
}

function follow(from: Field, path: string): Field[] {
  const steps = path.split(".").filter((step) => step !== "");
  return steps.reduce(
    (fields, step) =>
      fields.flatMap((field) => (step.endsWith("[]") ? field.at(step.slice(0, -2)).items() : [field.at(step)])),
    [from],
  );
}

function readSet(set: PodSet, field: Field): Workload {
  const one = (path: string | undefined): Field | undefined =>
    path === undefined ? undefined : follow(field, path)[0];
  const replicas = one(set.replicas);
  const template = readTemplate(set, field, one);
  return {
    part: set.name ?? (set.at?.endsWith("[]") ? (field.at("name").text() ?? String(field.path.at(-1))) : undefined),
    template,
    revision: template.containers.map(({ requests, limits }) => [[...requests], [...limits]]),
    replicas: exactly((replicas?.count() ?? set.defaultReplicas ?? 1) * (one(set.shards)?.count() ?? 1)),
    replicasPath: one(set.shards)?.present && one(set.shards)?.value !== 1 ? undefined : replicas?.path,
    strategy: set.stateful ? ONE_BY_ONE : undefined,
    claimTemplates: readClaims(set, field),
    stateful: set.stateful,
    approximate: true,
  };
}

function readTemplate(set: PodSet, field: Field, one: (path: string | undefined) => Field | undefined): PodTemplate {
  const owner = one(set.podTemplate);
  const spec = owner?.at("spec") ?? one(set.podSpec);
  const given = readForeignPod(owner ?? Field.root({}), spec ?? Field.root({}));
  const own = Object.entries(set.containers ?? {}).flatMap(([name, path], index): Container[] => {
    const resources = one(path) ?? field;
    const override = given.containers.find((container) => container.name === name);
    const stated =
      override && (override.requests.size + override.limits.size > 0 || !resources.present)
        ? override
        : readRequirements(resources);
    if (index > 0 && !resources.present) return [];
    const { requests, limits, path: place } = stated;
    const container: Container = {
      role: "app",
      image: "",
      settings: [],
      mounts: [],
      ...override,
      name,
      requests,
      limits,
      path: place,
    };
    return [index === 0 ? withOperatorDefaults(container, set) : container];
  });
  // Where the object does not show its tolerations, no taint may be held against it.
  const placement = one(set.placement) ?? (spec ? undefined : Field.root({ tolerations: [{ operator: "Exists" }] }));
  return {
    ...given,
    path: (spec ?? field).path,
    containers: [...given.containers.filter(({ name }) => !own.some((container) => container.name === name)), ...own],
    podLevel: owner ? given.podLevel : { requests: NO_RESOURCES, limits: NO_RESOURCES, path: [] },
    constraints: placement ? readConstraints(placement, []) : given.constraints,
  };
}

function withOperatorDefaults(container: Container, { defaults }: PodSet): Container {
  if (!defaults || (defaults.onlyIfUnset && container.requests.size + container.limits.size > 0)) return container;
  const { requests, limits } = readRequirements(Field.root({ requests: defaults.requests, limits: defaults.limits }));
  return { ...container, requests: orElse(container.requests, requests), limits: orElse(container.limits, limits) };
}

function readClaims({ claimTemplates = [], volumes = [], defaultVolume }: PodSet, field: Field): Claim[] {
  const all = (paths: readonly string[]): Field[] => paths.flatMap((path) => follow(field, path));
  const claims = [
    ...all(claimTemplates).flatMap((claim) => (claim.at("spec", "resources").present ? [readClaim(claim)] : [])),
    ...all(volumes).flatMap(readVolume),
  ];
  const fallback = claims.length === 0 && defaultVolume ? readVolume(Field.root({ size: defaultVolume })) : [];
  return [...claims, ...fallback.map((claim) => ({ ...claim, storagePath: field.path }))];
}

function readVolume(place: Field): Claim[] {
  const template = place.at("pvcTemplate");
  const size = [place.at("size"), template.at("resources", "requests", "storage")].find(({ present }) => present);
  const storageClass =
    place.at("class").text() ?? place.at("storageClass").text() ?? template.at("storageClassName").text();
  const claims = size ? volume(place.path.slice(-2).join("."), size, storageClass) : [];
  return claims.map((claim) => ({ ...claim, specPath: place.path }));
}
