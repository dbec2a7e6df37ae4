import { claimCharge, countCharge, objectCharges } from "../kubernetes/charges.js";
import { type Classes, typeOf } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import { leftClaims } from "../transition/leftovers.js";
import type { Transition } from "../transition/transition.js";
import {
  type Consumer,
  fixedConsumer,
  leftClaimsConsumer,
  outsideConsumer,
  podConsumer,
  reservedConsumer,
} from "./consumers.js";
import { buildFootprint, type Footprint } from "./footprint.js";
import { type Inventory, takeInventory } from "./inventory.js";
import { type Account, account, type Ledger } from "./ledger.js";
import { podMutation } from "./mutation.js";
import type { SideContext } from "./side-context.js";

/** One namespace on one side of a change. */
export interface NamespaceState {
  readonly name: string | null;
  readonly inventory: Inventory;
  readonly footprints: readonly Footprint[];
  /** Of the quotas that count it, those that it shares with other namespaces included. */
  readonly ledgers: readonly Ledger[];
  readonly consumers: readonly Consumer[];
  /** Everything in it, as a quota without scopes would count it. */
  readonly totals: Account;
  readonly before: NamespaceState | undefined;
}

/** The control plane puts these into every namespace. */
const BUILT_IN = [
  { resource: "configmaps", kind: "ConfigMap", name: "kube-root-ca.crt" },
  { resource: "serviceaccounts", kind: "ServiceAccount", name: "default" },
];

/** All but its ledgers, which need the other namespaces. */
export function buildNamespace(
  name: string | null,
  manifests: readonly Manifest[],
  context: SideContext,
  before: NamespaceState | undefined,
  transition: Transition | undefined,
): Omit<NamespaceState, "ledgers"> {
  const { classes, clusterFacts } = context;
  // An object that the repository holds replaces the cluster's copy of it. Sorting makes the order of files irrelevant.
  const byId = new Map(context.objectsIn(name, manifests).map((manifest) => [identify(manifest), manifest]));
  const sorted = [...byId].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, manifest]) => manifest);
  const metadata = context.namespaceMetadata.get(name) ?? { name, labels: new Map(), annotations: new Map() };
  const inventory = takeInventory(sorted, metadata, context.workloadKinds, before?.inventory);
  const mutate = podMutation(metadata, inventory.objects, context);

  const horizontalAutoscalers = new Map(
    inventory.horizontalAutoscalers.map((autoscaler) => [autoscaler.target, autoscaler]),
  );
  const verticalAutoscalers = new Map(
    inventory.verticalAutoscalers.map((verticalAutoscaler) => [verticalAutoscaler.target, verticalAutoscaler]),
  );
  const earlier = before && new Map(before.footprints.map((footprint) => [footprint.id, footprint]));
  const devices = {
    templates: inventory.deviceTemplates,
    extendedResources: classes.extendedResources,
    isAdvertised: (resource: string): boolean => context.nodes?.largest.advertises(resource) === true,
  };
  const footprints = inventory.workloads.map(({ manifest, workloadKind, workload, readable }) => {
    const target = `${manifest.kind}/${manifest.name}`;
    return buildFootprint({
      manifest,
      workloadKind,
      ...mutate(workload, manifest),
      readable,
      ranges: inventory.ranges,
      classes,
      devices,
      recreated:
        transition?.refused.get(identify(manifest))?.recreatedBecause !== undefined ||
        transition?.deployer.replaced.has(identify(manifest)) === true,
      autoscaler: workload.auxiliary ? undefined : horizontalAutoscalers.get(target),
      verticalAutoscaler: workload.auxiliary ? undefined : verticalAutoscalers.get(target),
      nodes: context.nodes,
      earlier,
    });
  });

  const hasQuota = inventory.quotas.length > 0 || context.quotas.some(({ namespaces }) => namespaces.includes(name));
  const consumers = [
    ...consumersOf(inventory, footprints, classes, hasQuota),
    ...(before && !transition?.removedNamespaces.has(name)
      ? leftClaimConsumers(before, inventory, footprints, classes)
      : []),
    reservedConsumer(clusterFacts.reservedIn(name)),
    outsideConsumer(clusterFacts.podsIn(name)),
  ];
  return { name, inventory, footprints, consumers, totals: account(consumers, { scopes: [] }), before };
}

function consumersOf(
  { objects, claims }: Inventory,
  footprints: readonly Footprint[],
  classes: Classes,
  hasQuota: boolean,
): Consumer[] {
  const claimNames = claims.map(({ manifest }) => manifest.name);
  // Only a quota cares how many objects there are.
  const counted = hasQuota ? objects.filter(isCounted) : [];
  const builtIn = BUILT_IN.filter(
    ({ kind, name }) => !objects.some((each) => each.kind === kind && each.name === name),
  );
  return [
    ...footprints.map((footprint) => podConsumer(footprint, classes, claimNames)),
    ...claims.map(({ manifest, claim }) => fixedConsumer(identify(manifest), [claimCharge(claim, classes)], manifest)),
    ...counted.map((manifest) => fixedConsumer(identify(manifest), objectCharges(manifest, classes), manifest)),
    ...builtIn.map(({ resource, name }) => fixedConsumer(name, [countCharge(resource)])),
  ];
}

function leftClaimConsumers(
  before: NamespaceState,
  inventory: Inventory,
  footprints: readonly Footprint[],
  classes: Classes,
): Consumer[] {
  const owners = before.footprints.filter(
    ({ workload, readable, refusals }) => workload.claimTemplates?.length && readable && refusals.length === 0,
  );
  if (owners.length === 0) return [];
  const heirs = new Map(footprints.map((footprint) => [footprint.before, footprint]));
  const declared = [...new Set([...before.inventory.claims, ...inventory.claims].map(({ manifest }) => manifest.name))];
  return owners
    .filter((owner) => heirs.get(owner)?.readable !== false)
    .flatMap((owner) => leftClaims(owner, heirs.get(owner), declared))
    .map((left) => leftClaimsConsumer(left, classes));
}

function isCounted(manifest: Manifest): boolean {
  return !["/Pod", "/PersistentVolumeClaim"].includes(typeOf(manifest)) && !hookTiming(manifest);
}
