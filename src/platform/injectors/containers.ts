import { Field } from "../../kubernetes/field.js";
import { type FieldPath, withValue } from "../../kubernetes/manifest.js";
import type { Bound } from "../../kubernetes/pod-resources.js";
import { addedContainer, type Container, type PodTemplate } from "../../kubernetes/pod-template.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import { NO_RESOURCES, orElse, type ResourceList } from "../../kubernetes/resources.js";
import type { Labels } from "../../kubernetes/selector.js";
import { code } from "../../prose.js";

// The size of an injected container, and its place in the pod.

export type Size = Readonly<Record<Bound, ResourceList>>;

/** One figure of a size, such as the request for CPU. */
export type Amount = readonly [bound: Bound, resource: string];

export const NO_SIZE: Size = { requests: NO_RESOURCES, limits: NO_RESOURCES };

/** The annotation, or the variable, that sets each amount. */
export type SizeKeys = Readonly<Record<Bound, Readonly<Record<string, string>>>>;

export interface StatedSize extends Size {
  /** The keys that are set, in the order of `SizeKeys`. */
  readonly keys: readonly string[];
  /** Those of them whose value is empty. */
  readonly empty: readonly Amount[];
  /** For the values that are no quantity. */
  readonly refusals: readonly Refusal[];
}

export function readSize(resources: Field): Size {
  return { requests: resources.at("requests").resources(), limits: resources.at("limits").resources() };
}

/** `size`, with the amounts of `defaults` that it lacks. */
export function over(size: Size, defaults: Size): Size {
  return { requests: orElse(size.requests, defaults.requests), limits: orElse(size.limits, defaults.limits) };
}

export function annotationPath({ path }: PodTemplate, key: string): FieldPath {
  return [...path.slice(0, -1), "metadata", "annotations", key];
}

/** @param pathOf where the value of a key stands */
export function statedSize(values: Labels, keys: SizeKeys, pathOf: (key: string) => FieldPath): StatedSize {
  const size = { requests: new Map<string, Quantity>(), limits: new Map<string, Quantity>() };
  const stated = { keys: [] as string[], empty: [] as Amount[], refusals: [] as Refusal[] };
  for (const bound of ["requests", "limits"] as const) {
    for (const [resource, key] of Object.entries(keys[bound])) {
      const text = values.get(key);
      if (text === undefined) continue;
      stated.keys.push(key);
      if (text === "") {
        stated.empty.push([bound, resource]);
        continue;
      }
      const field = Field.root(withValue({}, [key], text)).at(key);
      const amount = field.quantity(resource);
      if (amount !== undefined) size[bound].set(resource, amount);
      for (const { cause, message, remedy, correction } of field.refusals) {
        const path = pathOf(key);
        const named = cause === "placeholder" ? message : `In ${code(key)}, ${message}`;
        stated.refusals.push({
          cause,
          key,
          path,
          message: named,
          remedy,
          correction: correction && { ...correction, path },
        });
      }
    }
  }
  return { ...size, ...stated };
}

interface Injection extends Size {
  readonly name: string;
  readonly role: Container["role"];
  /** Before the pod's own init containers, and not after them. */
  readonly first?: boolean;
  /** The annotation that asks for it, or sets its size. Findings about its size lead there. */
  readonly annotation?: string;
}

export function withInjected(template: PodTemplate, injection: Injection): PodTemplate {
  const { name, role, first, annotation, requests, limits } = injection;
  const plain = addedContainer(template, name, requests, limits);
  const isOnPod = annotation !== undefined && template.annotations.has(annotation);
  const added = { ...plain, role, path: isOnPod ? [...annotationPath(template, annotation), -1] : plain.path };
  const { containers } = template;
  const index =
    role === "app" ? containers.length : first ? 0 : containers.filter((each) => each.role !== "app").length;
  return { ...template, containers: containers.toSpliced(index, 0, added) };
}

/** Go's `strconv.ParseBool`. */
export function parseBool(text: string | undefined): boolean | undefined {
  if (/^(1|t|T|true|True|TRUE)$/.test(text ?? "")) return true;
  return /^(0|f|F|false|False|FALSE)$/.test(text ?? "") ? false : undefined;
}
