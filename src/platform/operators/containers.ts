import { type Field, readAmounts } from "../../kubernetes/field.js";
import { type Container, type Requirements, readRequirements } from "../../kubernetes/pod-template.js";
import { NO_RESOURCES, orElse, type ResourceList } from "../../kubernetes/resources.js";

type Amounts = Readonly<Record<string, string>>;

/** A size as an operator's source has it. */
export interface Size {
  readonly requests?: Amounts;
  readonly limits?: Amounts;
}

export type Bounds = Pick<Requirements, "requests" | "limits">;

/** A container that an operator writes. */
export interface OwnContainer extends Container {
  /** Set where a default is part of its size: the part that the object states. */
  readonly stated?: Bounds;
}

export const UNSIZED: Bounds = { requests: NO_RESOURCES, limits: NO_RESOURCES };

export function guaranteed(amounts: Amounts): Size {
  return { requests: amounts, limits: amounts };
}

/** With CPU and memory, each as a request and a limit. */
export function burstable(cpu: readonly [string, string], memory: readonly [string, string]): Size {
  return { requests: { cpu: cpu[0], memory: memory[0] }, limits: { cpu: cpu[1], memory: memory[1] } };
}

export function boundsOf({ requests, limits }: Size): Bounds {
  return { requests: readAmounts(requests), limits: readAmounts(limits) };
}

export function isSized({ requests, limits }: Bounds): boolean {
  return requests.size + limits.size > 0;
}

/** A container whose size is worked out from other fields. Findings point at `from`, and offer no edit. */
export function computed(name: string, from: Field, bounds: Bounds, role: Container["role"] = "app"): OwnContainer {
  return { name, role, image: "", settings: [], mounts: [], ...bounds, path: [...from.path, -1] };
}

/** A container with the size that a `resources` field states. */
export function sized(name: string, resources: Field, role: Container["role"] = "app"): OwnContainer {
  return { ...computed(name, resources, UNSIZED, role), ...readRequirements(resources) };
}

/** A container whose size the object cannot set. */
export function fixed(name: string, near: Field, size: Size, role: Container["role"] = "app"): OwnContainer {
  return { ...computed(name, near, boundsOf(size), role), stated: UNSIZED };
}

/** For an operator whose default applies only where the whole `resources` field is absent. */
export function sizedOr(name: string, resources: Field, size: Size, role: Container["role"] = "app"): OwnContainer {
  return resources.present ? sized(name, resources, role) : fixed(name, resources, size, role);
}

/** For an operator that fills in each request and limit on its own. */
export function filledIn(container: OwnContainer, size: Size): OwnContainer {
  const defaults = boundsOf(size);
  return resized(container, overlaid(defaults, container));
}

/** With a size that the operator derives from the stated one and its own settings. */
export function resized(container: OwnContainer, { requests, limits }: Bounds): OwnContainer {
  const same = (a: ResourceList, b: ResourceList): boolean =>
    a.size === b.size && [...a].every(([name, amount]) => b.get(name) === amount);
  if (same(requests, container.requests) && same(limits, container.limits)) return container;
  return { ...container, requests, limits, stated: container.stated ?? container };
}

/** The container if the switch is on. It is read either way, so that a fault in it is named. */
export function when<T>(enabled: boolean | undefined, ...items: T[]): T[] {
  return enabled ? items : [];
}

export function overlaid(under: Bounds, over: Bounds): Bounds {
  return { requests: orElse(over.requests, under.requests), limits: orElse(over.limits, under.limits) };
}

/** A strategic merge by name: each request and limit of a patch replaces the operator's, and other patches are added. */
export function mergedByName(own: readonly OwnContainer[], patches: readonly Container[]): OwnContainer[] {
  const isSame = (a: Container, b: Container): boolean =>
    a.name === b.name && (a.role === "app") === (b.role === "app");
  const merged = own.map((container): OwnContainer => {
    const patch = patches.find((each) => isSame(each, container));
    if (!patch) return container;
    const setsSize = [patch.requests, patch.limits].some((list) => list.has("cpu") || list.has("memory"));
    const whole = { ...patch, ...overlaid(container, patch), path: setsSize ? patch.path : container.path };
    return container.stated ? resized({ ...whole, ...overlaid(container.stated, patch) }, whole) : whole;
  });
  return [...merged, ...patches.filter((patch) => !own.some((container) => isSame(patch, container)))];
}
