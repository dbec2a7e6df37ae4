import type { Footprint } from "../footprint/footprint.js";
import { InputError } from "../input-error.js";
import { trackedBy } from "../kubernetes/charges.js";
import { type FieldPath, type JsonObject, type Manifest, withValue } from "../kubernetes/manifest.js";
import type { Container } from "../kubernetes/pod-template.js";
import { parseQuantity } from "../kubernetes/quantity.js";
import { likelyQuantities } from "../kubernetes/quantity-intent.js";
import { code, listed } from "../prose.js";
import { suggest } from "../suggest.js";
import { findWorkload } from "./find-workload.js";
import type { WhatIf } from "./request.js";
import { type AnalysisTarget, buildWholeHead } from "./sides.js";

const RESOURCE_KEYS = ["cpu", "memory", "requests.cpu", "requests.memory", "limits.cpu", "limits.memory"];
const KEYS = ["replicas", "container", ...RESOURCE_KEYS];

interface Assignment {
  readonly manifest: Manifest;
  readonly path: FieldPath;
  readonly value: string | number;
  readonly note?: string;
}

/** Changes the head of each environment as asked. Without a base, the head as it stands becomes the base. */
export function imagine(
  targets: readonly AnalysisTarget[],
  whatIfs: readonly WhatIf[],
): { targets: readonly AnalysisTarget[]; notes: string[] } {
  if (whatIfs.length === 0) return { targets, notes: [] };
  const heads = targets.map(buildWholeHead);
  const found = whatIfs.map(({ workload, settings }) =>
    findWorkload(heads, workload).map((footprint) => (footprint ? assignments(footprint, settings) : [])),
  );
  const imagined = targets.map((target, index): AnalysisTarget => {
    const own = found.flatMap((byTarget) => byTarget[index] ?? []);
    const { change, audit } = target;
    const manifests = change.head.manifests.map((manifest) => {
      const edits = own.filter((each) => each.manifest === manifest);
      const body = edits.reduce((result: unknown, { path, value }) => withValue(result, path, value), manifest.body);
      return edits.length === 0 ? manifest : { ...manifest, body: body as JsonObject };
    });
    const unmeasured = change.head.unmeasured.map((gap) => ({ ...gap, changed: gap.changed && !audit }));
    const changed = {
      ...change,
      base: audit ? change.head : change.base,
      head: { ...change.head, manifests, unmeasured },
    };
    return { ...target, change: changed, audit: false, everything: target.everything && !audit };
  });
  return { targets: imagined, notes: found.flat(2).flatMap(({ note }) => note ?? []) };
}

function assignments(footprint: Footprint, settings: WhatIf["settings"]): Assignment[] {
  return Object.entries(settings).flatMap(([key, value]) => {
    if (key === "container") return [];
    if (key === "replicas") return replicaAssignments(footprint, value);
    if (RESOURCE_KEYS.includes(key)) return resourceAssignments(footprint, key, value, settings);
    const meant = suggest(key, KEYS);
    throw new InputError(
      `A what-if cannot set ${code(key)}; ${meant ? `did you mean ${code(meant)}?` : `it can set ${listed(KEYS.map(code), KEYS.length)}.`}`,
    );
  });
}

function replicaAssignments({ manifest, workload, autoscaler, ref }: Footprint, text: string): Assignment[] {
  if (!/^\d{1,9}$/.test(text)) throw new InputError(`\`replicas\` must be a whole number, and is ${code(text)}.`);
  const value = Number(text);
  if (autoscaler) {
    const note = `An autoscaler scales ${code(ref.name)}, so its minimum was set to ${value}.`;
    return [
      { manifest: autoscaler.manifest, path: autoscaler.minPath, value, note },
      { manifest: autoscaler.manifest, path: autoscaler.maxPath, value: Math.max(value, autoscaler.replicas.max) },
    ];
  }
  if (!workload.replicasPath) throw new InputError(`${ref.kind} ${code(ref.name)} has no number of replicas to set.`);
  return [{ manifest, path: workload.replicasPath, value }];
}

/** A limit that equals the request, or would fall below it, moves with it unless it is given too. */
function resourceAssignments(
  footprint: Footprint,
  key: string,
  value: string,
  settings: WhatIf["settings"],
): Assignment[] {
  const { bound, resource } = trackedBy(key);
  const amount = parseQuantity(value);
  if (amount === undefined || amount < 0n) {
    const likely = likelyQuantities(value, resource).map(code);
    throw new InputError(
      `${code(value)} is not a quantity${likely.length > 0 ? `; did you mean ${listed(likely, 4, "or")}?` : " such as `750m` or `2Gi`."}`,
    );
  }
  const { manifest } = footprint;
  const container = chosenContainer(footprint, settings.container);
  const own = { manifest, path: [...container.path, bound, resource], value };
  const limit = container.limits.get(resource);
  const follows =
    bound === "requests" && limit !== undefined && (limit < amount || limit === container.requests.get(resource));
  if (!follows || `limits.${resource}` in settings) return [own];
  const note = `The ${code(resource)} limit of ${code(container.name)} was set to ${code(value)} with its request.`;
  return [own, { manifest, path: [...container.path, "limits", resource], value, note }];
}

function chosenContainer({ pod, ref }: Footprint, name: string | undefined): Container {
  const apps = pod.containers.filter(({ role }) => role === "app");
  const container =
    name === undefined
      ? (apps.find((each) => each.name === ref.name) ?? apps[0])
      : pod.containers.find((each) => each.name === name);
  if (container?.path.includes(-1))
    throw new InputError(
      `Something else adds or sizes ${code(container.name)} in ${code(ref.name)}, so a what-if cannot resize it.`,
    );
  if (container) return container;
  throw new InputError(
    `${code(ref.name)} has no container ${code(name ?? "")}; it has ${listed(pod.containers.map((each) => code(each.name)))}.`,
  );
}
