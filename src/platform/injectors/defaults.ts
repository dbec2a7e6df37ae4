import type { Bound } from "../../kubernetes/pod-resources.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import { formatQuantity } from "../../kubernetes/quantity.js";
import { amountOf, only, type ResourceList } from "../../kubernetes/resources.js";
import { code, listed } from "../../prose.js";
import { type Amount, over, type Size } from "./containers.js";
import type { Mutation } from "./pod-mutator.js";

// What the repository states of an injected container is certain. What is left to the injector's defaults is assumed.

export const AMOUNTS = (["requests", "limits"] as const).flatMap((bound) =>
  ["cpu", "memory"].map((resource): Amount => [bound, resource]),
);

export interface Sidecar {
  /** Such as `Istio's proxy`. */
  readonly subject: string;
  readonly stated: Size;
  /** The amounts that it is stated not to have. */
  readonly removed?: readonly Amount[];
  /** Undefined where `stated` is all that it has. */
  readonly defaults: Size | undefined;
  /** Whether it is a native sidecar that starts before the pod's init containers. Undefined where that is assumed. */
  readonly native: boolean | undefined;
}

/** @param injected gives the pod with the container */
export function withDefaults(
  given: PodTemplate,
  { subject, stated, removed = [], defaults, native }: Sidecar,
  injected: (size: Size, native: boolean) => PodTemplate,
): Pick<Mutation, "template" | "assumption" | "atLeast"> {
  const isRemoved = (bound: Bound, resource: string): boolean =>
    removed.some((each) => each[0] === bound && each[1] === resource);
  const full = defaults ? over(stated, defaults) : stated;
  const size = eachBound((bound) => only(full[bound], (resource) => !isRemoved(bound, resource)));
  const open = AMOUNTS.filter(
    ([bound, resource]) => defaults && !stated[bound].has(resource) && !isRemoved(bound, resource),
  );
  const sentences = [
    ...(open.length > 0 ? [`${subject} is assumed to have its defaults: ${describe(open, size)}.`] : []),
    ...(native === undefined && given.containers.some(({ role }) => role === "init")
      ? [`${subject} is assumed to be a native sidecar, which runs beside the init containers.`]
      : []),
  ];
  const template = injected(size, native ?? true);
  if (sentences.length === 0) return { template };
  const assumption = sentences.join(" ");
  if (open.length === AMOUNTS.length) return { template, assumption };
  // The least that it can be is no request, and a limit at the request.
  const least = eachBound((bound) => {
    const floors = open
      .filter((each) => each[0] === bound)
      .map(([, resource]) => [resource, bound === "limits" ? amountOf(stated.requests, resource) : 0n] as const);
    return new Map([...size[bound], ...floors]);
  });
  return { template, assumption, atLeast: injected(least, native ?? false) };
}

function eachBound(amounts: (bound: Bound) => ResourceList): Size {
  return { requests: amounts("requests"), limits: amounts("limits") };
}

function describe(open: readonly Amount[], size: Size): string {
  const set = open.flatMap(([bound, resource]) => {
    const amount = size[bound].get(resource);
    return amount === undefined ? [] : code(`${bound}.${resource}: ${formatQuantity(amount, resource)}`);
  });
  const unset = open.filter(([bound, resource]) => !size[bound].has(resource)).map((each) => code(each.join(".")));
  return listed([...set, ...(unset.length > 0 ? [`no ${listed(unset, 4, "or")}`] : [])]);
}
