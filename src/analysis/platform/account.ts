import { describesNodes } from "../../cluster/node-supply.js";
import { type Footprint, runs } from "../../footprint/footprint.js";
import type { NamespaceState } from "../../footprint/namespace.js";
import type { Side } from "../../footprint/side.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { sameAmounts } from "../../kubernetes/resources.js";
import { flawsOf } from "../../platform/kinds.js";
import { choosePools } from "../../platform/node-pools/confinement.js";
import { poolNamed } from "../../platform/node-pools/declared-pool.js";
import { POLICY_PATH } from "../../policy/policy.js";
import { listed } from "../../prose.js";
import { named } from "../../rules/wording/phrases.js";
import type { Gap } from "../gap.js";

type Entry = Omit<Gap, "environment">;

/**
 * What the platform's products were asked for and could not be counted, and what was assumed of them.
 * @param covered the namespaces that the report shows
 */
export function platformAccount(
  head: Side,
  covered: readonly NamespaceState[],
  changed: ReadonlySet<Manifest>,
): { unmeasured: Entry[]; notes: string[] } {
  const footprints = covered.flatMap((namespace) => namespace.footprints).filter(runs);
  const doubt = covered.length > 0 ? head.context.nodes?.doubt : undefined;
  return {
    unmeasured: [
      ...ofPods(footprints, changed),
      ...ofSettings(head, covered, changed),
      ...ofIdleQuotas(head),
      ...ofPools(head, footprints, changed),
    ],
    notes: [...assumedOf(footprints), ...(doubt ? [doubt] : [])],
  };
}

/** What is assumed of the pods that the change reaches. An operator's defaults get one sentence for all. */
function assumedOf(footprints: readonly Footprint[]): string[] {
  const reached = footprints.filter(
    ({ edited, mutations, before }) => edited || mutations.length !== before?.mutations.length,
  );
  const sentences = reached.flatMap(({ mutations, workload }) =>
    mutations.flatMap(({ assumption }) =>
      assumption && (workload.estimated || assumption !== workload.assumption?.sentence) ? assumption : [],
    ),
  );
  const defaulted = new Set(
    reached.filter(({ workload }) => workload.assumption && !workload.estimated).map(({ manifest }) => named(manifest)),
  );
  return [
    ...new Set(sentences),
    ...(defaulted.size > 0
      ? [`The figures of ${listed([...defaulted])} rest on what an operator is assumed to do, such as its defaults.`]
      : []),
  ];
}

function ofPods(footprints: readonly Footprint[], changed: ReadonlySet<Manifest>): Entry[] {
  const sentencesOf = (footprint: Footprint | undefined): string[] =>
    footprint?.mutations.flatMap(({ unmeasured = [] }) => unmeasured) ?? [];
  return footprints.flatMap((footprint) => {
    const { manifest, ref, before, replicas } = footprint;
    const multiplied = changed.has(manifest) && replicas?.max !== before?.replicas?.max;
    return sentencesOf(footprint).map((sentence) => ({
      file: manifest.source.file,
      namespace: ref.namespace,
      reason: `For the pods of ${named(ref)}: ${sentence}`,
      partOfChange: multiplied || !sentencesOf(before).includes(sentence),
    }));
  });
}

function ofSettings(
  { clusterObjects }: Side,
  covered: readonly NamespaceState[],
  changed: ReadonlySet<Manifest>,
): Entry[] {
  const names = new Set(covered.map(({ name }) => name));
  return clusterObjects
    .filter((each) => changed.has(each) || (each.kind === "Namespace" ? names.has(each.name) : names.size > 0))
    .flatMap((manifest) => {
      const { refusals, unmeasured } = flawsOf(manifest);
      const placeholders = refusals.filter(({ cause }) => cause === "placeholder").map(({ message }) => message);
      return [...unmeasured, ...placeholders].map((sentence) => ({
        file: manifest.source.file,
        namespace: manifest.kind === "Namespace" ? manifest.name : null,
        reason: `In ${manifest.kind} ${named(manifest)}, ${sentence}`,
        partOfChange: changed.has(manifest),
      }));
    });
}

/** A shared quota that the change resizes, and of whose namespaces none is known. */
function ofIdleQuotas({ context, before }: Side): Entry[] {
  return context.quotas.flatMap(({ id, manifest, hard, namespaces }) => {
    const was = before?.context.quotas.find((each) => each.id === id);
    if (!was || sameAmounts(was.hard, hard) || namespaces.length > 0) return [];
    return {
      file: manifest.source.file,
      namespace: null,
      reason: `${manifest.kind} ${named(manifest)} counts no namespace that the repository holds, so its new size was checked against nothing.`,
      partOfChange: true,
    };
  });
}

function ofPools({ context, before }: Side, footprints: readonly Footprint[], changed: ReadonlySet<Manifest>): Entry[] {
  return context.pools.flatMap((pool): Entry[] => {
    const { manifest, unmeasured } = pool;
    if (!unmeasured) return [];
    const isNew = before?.context.pools.find(({ name }) => name === pool.name)?.unmeasured !== unmeasured;
    const isEdited = manifest !== undefined && (changed.has(manifest) || (isNew && [...changed].some(describesNodes)));
    // Nodes that are given are the whole cluster, and the pods are judged on those.
    const users = (manifest && context.nodes?.declared === false ? [] : footprints)
      .map((footprint) => ({ footprint, ...choosePools(footprint.pod, [pool]) }))
      .filter(({ usable }) => usable.length > 0);
    if (!isEdited && users.length === 0) return [];
    const gainsPods = users.some(
      ({ footprint, confinement }) => changed.has(footprint.manifest) && (confinement !== "free" || !manifest),
    );
    return [
      {
        file: manifest?.source.file ?? POLICY_PATH,
        namespace: null,
        reason: `The nodes of ${poolNamed(pool)} are not counted: ${unmeasured}.`,
        remedy: "Describe them with `capacity` or `allocatable` under `nodePools` in the policy.",
        partOfChange: isEdited || gainsPods,
      },
    ];
  });
}
