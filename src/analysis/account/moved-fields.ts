import { isGitOpsObject } from "../../deployers/gitops-objects.js";
import { type Edit, editsBetween } from "../../environments/account/edits.js";
import { type Dimension, type Sizing, sizingOf } from "../../environments/account/sizing-keys.js";
import { isPastReadingLimits } from "../../environments/account/syntax/setting.js";
import { readSettings } from "../../environments/account/syntax/settings.js";
import { typeOf } from "../../kubernetes/classes.js";
import { type FieldPath, isObject, type Location, type Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { isClusterWide, isQuota, isUnderstood, sizesOtherKinds, type WorkloadKinds } from "../../platform/kinds.js";
import { lazy, remember } from "../../remember.js";
import type { EnvironmentReport, SizingEdit, WorkloadReport, WorkloadState } from "../../report/report.js";
import type { EnvironmentResult } from "../environment.js";

/** A field of a rendered object that differs between the sides. */
export interface MovedField {
  readonly environment: string;
  readonly manifest: Manifest;
  readonly path: FieldPath;
  readonly base?: string;
  readonly head?: string;
  readonly sizing?: Sizing;
  /**
   * - `figure`: a figure of the report moves with it.
   * - `idle`: Kubernetes' own object, in which it moves no figure.
   * - `uncounted`: it looks like a size, and Headroom does not count it.
   * - `passed-on`: it is in a GitOps object, which gives it to a unit.
   */
  readonly outcome: "figure" | "idle" | "uncounted" | "passed-on";
  readonly isKnownKind: boolean;
  /** Where its figure is not a measured pair of before and after. */
  readonly counted: SizingEdit["counted"];
  /** On the head, unless it is removed. */
  location(): Location;
}

/** The vertical autoscaler's group looks like one, and its bounds size pods in ways that no figure shows. */
const KUBERNETES_GROUP = /^[a-z]*$|(?<!^autoscaling)\.k8s\.io$/;
const HOLDS_SIZES = /replica|cpu|mem|gpu|\d[MGT]i/i;

export function movedFields({ target, figures, estimates }: EnvironmentResult, kinds: WorkloadKinds): MovedField[] {
  const { name, base, head } = target.change;
  const moves = new FigureMoves(figures);
  return changedPairs(base.manifests, head.manifests).flatMap(([before, after]) => {
    const manifest = (after ?? before) as Manifest;
    if (manifest.kind === "CustomResourceDefinition" || manifest.kind === "Secret") return [];
    const isCore = KUBERNETES_GROUP.test(manifest.group);
    const isWorkload = kinds.has(typeOf(manifest));
    const isEstimate = estimates.has(identify(manifest));
    const countedOf = (sizing: Sizing | undefined, path: FieldPath): MovedField["counted"] => {
      const isClaim = sizing?.dimension === "storage" && !isQuota(manifest) && path.at(-1) !== "ephemeral-storage";
      return isEstimate ? "as-estimate" : isClaim || !before || !after ? "in-totals" : undefined;
    };
    const outcomeOf = (sizing: Sizing | undefined, path: FieldPath): MovedField["outcome"] => {
      if (isGitOpsObject(manifest)) return "passed-on";
      if (!sizing) return "idle";
      if (
        isWorkload
          ? moves.ofWorkloads(manifest, sizing.dimension, isCore || sizesOtherKinds(manifest))
          : isUnderstood(manifest) && moves.near(manifest)
      )
        return "figure";
      // An annotation is for some controller, and a LimitRange with no workload beside it is for pods from elsewhere.
      const isForOthers =
        manifest.kind === "ConfigMap" ||
        (sizing.unmistakable && path.includes("annotations")) ||
        (manifest.kind === "LimitRange" && before && after && !moves.hasWorkloads(manifest));
      return isCore && !isForOthers ? "idle" : "uncounted";
    };
    const fieldOf = (
      path: FieldPath,
      values: Values,
      sizing: Sizing | undefined,
      at: MovedField["location"],
    ): MovedField => ({
      environment: name,
      manifest,
      path,
      ...values,
      sizing,
      outcome: outcomeOf(sizing, path),
      isKnownKind: isWorkload || isUnderstood(manifest),
      counted: countedOf(sizing, path),
      location: at,
    });
    return [...differingLeaves(before?.body, after?.body, [], [])].flatMap(({ paths, ...values }) => {
      const isRemoved = values.head === undefined;
      const path = isRemoved ? paths.base : paths.head;
      const stated = [values.base, values.head].filter((value) => value !== undefined);
      const sizing = sizingOf([manifest.kind, ...path.filter((key) => typeof key === "string")], stated);
      const location = lazy(() => (isRemoved && before ? before : manifest).source.locate(path));
      const inner = isGitOpsObject(manifest) ? [] : sizesInText(values);
      return [
        fieldOf(path, values, sizing, location),
        ...inner.map(({ place, base, head, sizing }) =>
          fieldOf([...path, ...place.keys], { base, head }, sizing, location),
        ),
      ];
    });
  });
}

/** A string can hold a whole file, such as a chart's values or the template of the pods that a program starts. */
function sizesInText({ base = "", head = "" }: Values): Edit[] {
  if (![base, head].some((text) => HOLDS_SIZES.test(text) && text.includes(":"))) return [];
  try {
    const edits = editsBetween(readSettings(base, "yaml"), readSettings(head, "yaml"), "yaml");
    return edits.filter(({ sizing }) => sizing?.unmistakable);
  } catch (error) {
    if (isPastReadingLimits(error)) return [];
    throw error;
  }
}

function changedPairs(base: readonly Manifest[], head: readonly Manifest[]): (Manifest | undefined)[][] {
  const unshared = new Set(base);
  const candidates = head.filter((manifest) => !unshared.delete(manifest));
  const earlier = new Map([...unshared].map((manifest) => [identify(manifest), manifest]));
  const pairs = candidates.map((after) => {
    const before = earlier.get(identify(after));
    earlier.delete(identify(after));
    return [before, after];
  });
  return [...pairs, ...[...earlier.values()].map((before) => [before, undefined])];
}

type Values = Pick<MovedField, "base" | "head">;

interface Leaf extends Values {
  readonly paths: { readonly base: FieldPath; readonly head: FieldPath };
}

function* differingLeaves(base: unknown, head: unknown, basePath: FieldPath, headPath: FieldPath): Generator<Leaf> {
  if (base === head) return;
  const [before, after] = [entriesOf(base), entriesOf(head)];
  for (const id of new Set([...before.keys(), ...after.keys()])) {
    const [from, to] = [before.get(id), after.get(id)];
    yield* differingLeaves(from?.value, to?.value, [...basePath, from?.key ?? id], [...headPath, to?.key ?? id]);
  }
  const [from, to] = [base, head].map((value) =>
    typeof value === "string" || typeof value === "number" ? String(value) : undefined,
  );
  if (from !== to) yield { paths: { base: basePath, head: headPath }, base: from, head: to };
}

/** The items of a list go by their names, where they have one. */
function entriesOf(value: unknown): Map<string, { key: string | number; value: unknown }> {
  if (isObject(value)) return new Map(Object.entries(value).map(([key, each]) => [key, { key, value: each }]));
  const entries = new Map<string, { key: number; value: unknown }>();
  for (const [key, item] of Array.isArray(value) ? value.entries() : []) {
    const name = isObject(item) && typeof item.name === "string" ? `named ${item.name}` : "";
    entries.set(name === "" || entries.has(name) ? String(key) : name, { key, value: item });
  }
  return entries;
}

/** Which figures of an environment move. */
class FigureMoves {
  readonly #workloads = new Set<string>();
  readonly #namespaces = new Map<string | null, { readonly storage: boolean }>();
  readonly #inhabited: ReadonlySet<string | null>;
  readonly #nodes: boolean;

  constructor(figures: EnvironmentReport | undefined) {
    for (const { name, changed, base, head } of figures?.namespaces ?? []) {
      if (changed)
        remember(this.#namespaces, name, () => ({ storage: base?.requests.storage !== head?.requests.storage }));
    }
    for (const workload of figures?.workloads.filter(({ changed }) => changed) ?? []) {
      for (const dimension of dimensionsMoved(workload)) {
        this.#workloads
          .add(`${workload.namespace} ${dimension}`)
          .add(`${workload.namespace} ${dimension} ${workload.kind}`);
      }
    }
    this.#inhabited = new Set(figures?.workloads.map(({ namespace }) => namespace));
    this.#nodes = JSON.stringify(figures?.cluster?.base) !== JSON.stringify(figures?.cluster?.head);
  }

  /** @param anyKind a Deployment may only lend its template to another kind's pods */
  ofWorkloads({ namespace, kind }: Manifest, dimension: Dimension, anyKind: boolean): boolean {
    if (dimension === "storage" && this.#namespaces.get(namespace)?.storage) return true;
    return this.#workloads.has(anyKind ? `${namespace} ${dimension}` : `${namespace} ${dimension} ${kind}`);
  }

  hasWorkloads({ namespace }: Manifest): boolean {
    return this.#inhabited.has(namespace);
  }

  near(manifest: Manifest): boolean {
    return isClusterWide(manifest)
      ? this.#nodes || this.#namespaces.size > 0
      : this.#namespaces.has(manifest.namespace);
  }
}

function dimensionsMoved({ base, head }: WorkloadReport): Dimension[] {
  const amounts = (state: WorkloadState | null, resource: string): unknown => [
    [state?.podRequests[resource], state?.podLimits[resource]],
    state?.containers.map(({ requests, limits }) => [requests[resource], limits[resource]]),
  ];
  const differs = (of: (state: WorkloadState | null) => unknown): boolean =>
    JSON.stringify(of(base)) !== JSON.stringify(of(head));
  const moved: Record<Dimension, boolean> = {
    replicas: differs((state) => state?.replicas),
    cpu: differs((state) => amounts(state, "cpu")),
    memory: differs((state) => amounts(state, "memory")),
    storage: differs((state) => amounts(state, "ephemeral-storage")),
    other: true,
  };
  return (Object.keys(moved) as Dimension[]).filter((dimension) => moved[dimension]);
}
