import { type Footprint, runs } from "../../footprint/footprint.js";
import type { Side } from "../../footprint/side.js";
import { classSupplying } from "../../kubernetes/devices.js";
import { isExtended } from "../../kubernetes/resources.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";

const requestedBySide = new WeakMap<Side, ReadonlySet<string>>();

/** Why a pod may find devices that no node's allocatable shows, as a sentence. */
export function unseenDevices({ pod }: Footprint, { classes, cluster, before }: Side): string | undefined {
  for (const [resource, count] of pod.requests) {
    if (count === 0n || !isExtended(resource) || pod.devices?.extended.has(resource)) continue;
    // The scheduler decides for each node, in `shouldDelegateResourceToDRA`.
    const deviceClass = classSupplying(resource, classes.extendedResources);
    if (deviceClass) return `DeviceClass ${code(deviceClass)} may supply ${code(resource)} on the other nodes.`;
    if (before && !cluster?.nodes.largest.advertises(resource) && requestedIn(before).has(resource))
      return `Pods asked for ${code(resource)} before this change too, so a DeviceClass outside the repository may supply it.`;
  }
  return undefined;
}

/** The resources of the pods that are meant to be running. */
function requestedIn(side: Side): ReadonlySet<string> {
  const running = (footprint: Footprint): boolean => runs(footprint) && footprint.replicas?.min !== 0;
  return remember(
    requestedBySide,
    side,
    () => new Set(side.footprints.filter(running).flatMap(({ pod }) => [...pod.requests.keys()])),
  );
}
