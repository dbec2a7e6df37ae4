import type { Surroundings } from "../cluster/surroundings.js";
import { claimCharge, countCharge, objectCharges } from "../kubernetes/charges.js";
import { type Classes, typeOf } from "../kubernetes/classes.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import type { Quota } from "../kubernetes/quota.js";
import { hookTiming } from "../kubernetes/workloads/hooks.js";
import type { WorkloadReader } from "../kubernetes/workloads/workload.js";
import type { Policy } from "../policy/policy.js";
import { type Consumer, fixedConsumer, outsideConsumer, podConsumer, reservedConsumer } from "./consumers.js";
import { buildFootprint, type Footprint } from "./footprint.js";
import { type Inventory, takeInventory } from "./inventory.js";
import { type Account, account, type Ledger, withUndeclared } from "./ledger.js";
import { withSidecars } from "./sidecars.js";

/** One namespace on one side of a change. */
export interface NamespaceState {
  readonly name: string | null;
  readonly inventory: Inventory;
  readonly footprints: readonly Footprint[];
  readonly ledgers: readonly Ledger[];
  /** Everything in it, as a quota without scopes would count it. */
  readonly totals: Account;
  readonly before: NamespaceState | undefined;
}

/** What the namespaces of one side share. */
export interface EnvironmentContext {
  readonly classes: Classes;
  readonly surroundings: Surroundings;
  readonly readers: ReadonlyMap<string, WorkloadReader>;
  readonly policy: Policy;
}

/** The control plane puts these into every namespace. */
const BUILT_IN = [
  { resource: "configmaps", kind: "ConfigMap", name: "kube-root-ca.crt" },
  { resource: "serviceaccounts", kind: "ServiceAccount", name: "default" },
];

export function buildNamespace(
  name: string | null,
  manifests: readonly Manifest[],
  context: EnvironmentContext,
  before: NamespaceState | undefined,
): NamespaceState {
  const { classes, surroundings } = context;
  // An object that the repository holds replaces the cluster's copy of it. Sorting makes the order of files irrelevant.
  const byId = new Map(
    [...surroundings.objectsIn(name), ...manifests].map((manifest) => [identify(manifest), manifest]),
  );
  const sorted = [...byId].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, manifest]) => manifest);
  const inventory = takeInventory(sorted, context.readers, before?.inventory);

  const scalers = new Map(inventory.scalers.map((scaler) => [scaler.target, scaler]));
  const resizers = new Map(inventory.resizers.map((resizer) => [resizer.target, resizer]));
  const earlier = before && new Map(before.footprints.map((footprint) => [footprint.id, footprint]));
  const footprints = inventory.workloads.map(({ manifest, workload, readable }) => {
    const target = `${manifest.kind}/${manifest.name}`;
    return buildFootprint({
      manifest,
      workload: withSidecars(workload, name, context.policy, classes),
      readable,
      ranges: inventory.ranges,
      classes,
      scaler: scalers.get(target),
      resizer: resizers.get(target),
      nodes: surroundings.nodes,
      earlier,
    });
  });

  const consumers = [
    ...consumersOf(inventory, footprints, classes),
    reservedConsumer(surroundings.reservedIn(name)),
    outsideConsumer(surroundings.podsIn(name)),
  ];
  const totals = account(consumers, { scopes: [] });
  const ledger = (quota: Quota): Ledger => {
    const earlierLedger = before?.ledgers.find((each) => each.quota.manifest.name === quota.manifest.name);
    const declared = quota.scopes.length === 0 ? totals : account(consumers, quota);
    return {
      ...withUndeclared(declared, surroundings.usedIn(quota.manifest), earlierLedger),
      quota,
      before: earlierLedger,
    };
  };
  return { name, inventory, footprints, totals, ledgers: inventory.quotas.map(ledger), before };
}

function consumersOf(
  { objects, claims, quotas }: Inventory,
  footprints: readonly Footprint[],
  classes: Classes,
): Consumer[] {
  const claimNames = claims.map(({ manifest }) => manifest.name);
  // Only a quota cares how many objects there are.
  const counted = quotas.length === 0 ? [] : objects.filter((manifest) => isCounted(manifest));
  const builtIn = BUILT_IN.filter(
    ({ kind, name }) => !objects.some((each) => each.kind === kind && each.name === name),
  );
  return [
    ...footprints.map((footprint) => podConsumer(footprint, classes, claimNames)),
    ...claims.map(({ manifest, claim }) => fixedConsumer(identify(manifest), [claimCharge(claim, classes)], manifest)),
    ...counted.map((manifest) => fixedConsumer(identify(manifest), objectCharges(manifest), manifest)),
    ...builtIn.map(({ resource, name }) => fixedConsumer(name, [countCharge(resource)])),
  ];
}

function isCounted(manifest: Manifest): boolean {
  return !["/Pod", "/PersistentVolumeClaim"].includes(typeOf(manifest)) && !hookTiming(manifest);
}
