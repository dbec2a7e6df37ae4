import type { Field } from "./field.js";
import { isObject, type JsonObject, valueAt, withValue } from "./manifest.js";
import { ONE } from "./quantity.js";
import { maximum, NO_RESOURCES, only, type ResourceList, sum } from "./resources.js";

// Dynamic resource allocation. Which devices exist is known only to the cluster's ResourceSlices.

/** The devices that one ResourceClaim may be given, by DeviceClass. */
export type DeviceClaim = ResourceList;

/** The claims that live and die with a pod. */
export interface PodDevices {
  readonly claims: readonly DeviceClaim[];
  /** The extended resources that a DeviceClass supplies. The scheduler makes one more claim for them. */
  readonly extended: ResourceList;
}

/** What a pod's devices are looked up in. */
export interface DeviceContext {
  /** The namespace's ResourceClaimTemplates, by name. */
  readonly templates: ReadonlyMap<string, DeviceClaim>;
  /** By DeviceClass. */
  readonly extendedResources: ReadonlyMap<string, string>;
  /** Whether a device plugin offers the resource on some node. */
  isAdvertised(resource: string): boolean;
}

/** Every DeviceClass supplies the extended resource of this prefix and its own name. */
export const IMPLICIT_RESOURCE = "deviceclass.resource.kubernetes.io/";

/** `AllocationResultsMaxSize`, which a quota charges for `allocationMode: All`. */
const MOST_DEVICES = 32;

/** Mirrors the claim evaluator's `Usage`: of a request's alternatives, the largest of each class counts. */
export function readDeviceClaim(spec: Field): DeviceClaim {
  const devices = (request: Field): ResourceList => {
    const count = request.at("allocationMode").value === "All" ? MOST_DEVICES : request.at("count").count() || 1;
    const deviceClass = request.at("deviceClassName").text();
    return new Map(deviceClass ? [[deviceClass, BigInt(count) * ONE]] : []);
  };
  const requests = spec.at("devices", "requests").items();
  // Before v1beta2, what is now under `exactly` stood in the request itself.
  return sum(
    requests.map((request) =>
      maximum([request, request.at("exactly"), ...request.at("firstAvailable").items()].map(devices)),
    ),
  );
}

/** The DeviceClass that supplies an extended resource on the nodes that do not advertise it. */
export function classSupplying(resource: string, extendedResources: ReadonlyMap<string, string>): string | undefined {
  if (resource.startsWith(IMPLICIT_RESOURCE)) return resource.slice(IMPLICIT_RESOURCE.length);
  for (const [deviceClass, name] of extendedResources) if (name === resource) return deviceClass;
  return undefined;
}

/** Mirrors `shouldDelegateResourceToDRA`. A template that is not known makes a claim for unknown devices. */
export function devicesOf(
  templateNames: readonly string[],
  requests: ResourceList,
  { templates, extendedResources, isAdvertised }: DeviceContext,
): PodDevices | undefined {
  const isClaimed = (name: string): boolean =>
    name.includes("/") &&
    requests.get(name) !== 0n &&
    classSupplying(name, extendedResources) !== undefined &&
    !isAdvertised(name);
  if (templateNames.length === 0 && ![...requests.keys()].some(isClaimed)) return undefined;
  return {
    claims: templateNames.map((name) => templates.get(name) ?? NO_RESOURCES),
    extended: only(requests, isClaimed),
  };
}

/** Mirrors `SetDefaults_ExactDeviceRequest` and its twins, for the claim whose `spec` stands at `path`. */
export function withRequestDefaults(body: JsonObject, path: readonly string[]): JsonObject {
  const filled = (request: unknown): unknown => {
    if (Array.isArray(request)) return request.map(filled);
    if (!isObject(request)) return request;
    if (!request.deviceClassName)
      return { ...request, exactly: filled(request.exactly), firstAvailable: filled(request.firstAvailable) };
    const allocationMode = request.allocationMode || "ExactCount";
    return { ...request, allocationMode, count: request.count || (allocationMode === "ExactCount" ? 1 : undefined) };
  };
  const requests = [...path, "devices", "requests"];
  return withValue(body, requests, filled(valueAt(body, requests))) as JsonObject;
}
