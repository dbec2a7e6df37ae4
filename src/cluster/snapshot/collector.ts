import { InputError } from "../../input-error.js";
import { admit } from "../../kubernetes/admission.js";
import { podCharges } from "../../kubernetes/charges.js";
import { readClasses, typeOf } from "../../kubernetes/classes.js";
import { Field } from "../../kubernetes/field.js";
import { kindName } from "../../kubernetes/kind.js";
import { type JsonObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { readPodTemplate } from "../../kubernetes/pod-template.js";
import { toAmounts } from "../../kubernetes/resources.js";
import { SNAPSHOT_TYPES, WORKLOAD_KINDS } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { type PodRecord, SNAPSHOT_VERSION, type SnapshotDocument } from "./format.js";
import { slipInType } from "./misspelt-kinds.js";
import { trim } from "./trim.js";

/** A pod's own class names and overhead are already filled in. */
const NO_CLASSES = readClasses([]);

const DEPLOYER_MARKS = [
  ["labels", "kustomize.toolkit.fluxcd.io/name"],
  ["labels", "helm.toolkit.fluxcd.io/name"],
  ["labels", "argocd.argoproj.io/instance"],
  ["annotations", "argocd.argoproj.io/tracking-id"],
];

/** Cuts objects down as they arrive, so that a large cluster is never in memory whole. */
export class SnapshotCollector {
  private readonly objects = new Map<string, JsonObject>();
  private readonly pods = new Map<string, PodRecord>();
  /** By `namespace/Kind/name`. */
  private readonly controllers = new Map<string, string>();
  /** What Flux or Argo CD applied, by `namespace/Kind/name`. */
  private readonly deployed = new Set<string>();
  /** How many objects of each kind were of no use. */
  readonly ignored = new Map<string, number>();

  add(manifest: Manifest): void {
    const slip = slipInType(manifest);
    if (slip) {
      const { file, line } = manifest.source.locate(["kind"]);
      throw new InputError(`${code(manifest.name)} in ${code(file)}, line ${line}, cannot be read: ${slip}`);
    }
    const key = `${manifest.namespace}/${manifest.kind}/${manifest.name}`;
    if (isDeployed(manifest)) this.deployed.add(key);
    const kept = trim(manifest);
    if (kept) this.objects.set(identify(manifest), kept);
    else if (typeOf(manifest) === "/Pod") {
      if (holdsResources(manifest)) this.pods.set(identify(manifest), podRecord(manifest));
    } else {
      const controller = controllerOf(manifest);
      if (controller) this.controllers.set(key, controller);
      else if (!SNAPSHOT_TYPES.includes(typeOf(manifest)))
        this.ignored.set(manifest.kind, (this.ignored.get(manifest.kind) ?? 0) + 1);
    }
  }

  finish(takenAt: Date): SnapshotDocument {
    const groups = new Map<string, PodRecord>();
    for (const { count, pending = 0, ...pod } of this.pods.values()) {
      const { namespace, owners, ...size } = { ...pod, owners: this.chain(pod) };
      const key = JSON.stringify([namespace, owners, size]);
      const alike = groups.get(key);
      const waiting = pending + (alike?.pending ?? 0);
      groups.set(key, {
        namespace,
        owners,
        count: count + (alike?.count ?? 0),
        pending: waiting || undefined,
        ...size,
        deployed: owners.some((owner) => this.deployed.has(`${namespace}/${owner}`)) || undefined,
      });
    }
    return {
      version: SNAPSHOT_VERSION,
      takenAt: takenAt.toISOString().replace(/\.\d+/, ""),
      objects: [...this.objects.values()],
      pods: [...groups.values()],
    };
  }

  private chain({ namespace, owners }: Pick<PodRecord, "namespace" | "owners">): string[] {
    const chain = new Set(owners);
    for (const owner of chain) {
      const next = this.controllers.get(`${namespace}/${owner}`);
      if (next) chain.add(next);
    }
    return [...chain];
  }
}

function isDeployed({ body }: Manifest): boolean {
  return DEPLOYER_MARKS.some((path) => valueAt(body, ["metadata", ...path]));
}

function holdsResources({ body }: Manifest): boolean {
  const phase = valueAt(body, ["status", "phase"]);
  return phase !== "Succeeded" && phase !== "Failed" && !valueAt(body, ["metadata", "deletionTimestamp"]);
}

function controllerOf({ body }: Manifest): string | undefined {
  const owners = Field.root(body).at("metadata", "ownerReferences").items();
  const owner = owners.find((each) => each.at("controller").value === true) ?? owners[0];
  return owner && `${owner.at("kind").text()}/${owner.at("name").text()}`;
}

/** Passes over what a controller makes anew for each revision or run, whose name would only churn the file. */
function lastingOwner(pod: Manifest): string {
  const owner = controllerOf(pod) ?? `Pod/${pod.name}`;
  const metadata = Field.root(pod.body).at("metadata");
  for (const kind of WORKLOAD_KINDS) {
    const name = kind.ownerOfPod?.(metadata, owner);
    if (name) return `${kindName(kind)}/${name}`;
  }
  return owner;
}

function podRecord(manifest: Manifest): PodRecord {
  const root = Field.root(manifest.body);
  const pod = admit(readPodTemplate(root), [], NO_CLASSES);
  const refusal = root.refusals.find(({ cause }) => cause !== "unknown-field");
  if (refusal) {
    const { file, line } = manifest.source.locate(refusal.path);
    throw new InputError(
      `Pod ${code(manifest.name)} in ${code(file)}, line ${line}, cannot be read: ${refusal.message}`,
    );
  }
  const facts = Object.entries(podCharges(pod, NO_CLASSES)[0]?.facts ?? {});
  return {
    namespace: manifest.namespace ?? "default",
    owners: [lastingOwner(manifest)],
    count: 1,
    pending: root.at("spec", "nodeName").text() ? 0 : 1,
    requests: toAmounts(pod.requests),
    limits: toAmounts(pod.limits),
    priorityClass: pod.priorityClass,
    scopes: facts.filter(([, holds]) => holds === true).map(([scope]) => scope),
  };
}
