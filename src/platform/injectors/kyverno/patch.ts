import { Field } from "../../../kubernetes/field.js";
import { isObject, valueAt } from "../../../kubernetes/manifest.js";
import type { Container, PodTemplate } from "../../../kubernetes/pod-template.js";
import type { Quantity } from "../../../kubernetes/quantity.js";
import type { ResourceList } from "../../../kubernetes/resources.js";
import { matchesWildcard } from "../../settings/wildcard.js";
import { NO_SIZE, type Size, withInjected } from "../containers.js";

/** What a `patchStrategicMerge` does to the resources of some containers. */
export interface ContainerPatch {
  /** Whether it patches the `template` of a workload, and not a pod. */
  readonly ofTemplate: boolean;
  readonly init: boolean;
  /** Wildcards, from the anchors `(name)` and `(image)`. */
  readonly name: string;
  readonly image: string;
  /** Set where it names one container, which is added if the pod lacks it. */
  readonly adds: boolean;
  readonly amounts: readonly Amount[];
}

interface Amount {
  readonly bound: "requests" | "limits";
  readonly resource: string;
  readonly value: Quantity;
  /** The level at which the anchor `+()` stands: the amount is set only where that is absent. */
  readonly unless: "resource" | "bound" | "resources" | undefined;
}

/** The patch has a form that is not evaluated. */
class Unsupported extends Error {}

const ELEMENT_NAME = /^\{\{\s*element\.name\s*\}\}$/;

/**
 * Undefined for a patch that has conditions, variables or values that are no quantity.
 * @param list the `list` of the `foreach` that holds the patch
 */
export function readPatch(patch: unknown, list?: string): ContainerPatch[] | undefined {
  const templateSpec = valueAt(patch, ["spec", "template", "spec"]);
  const spec = templateSpec ?? valueAt(patch, ["spec"]);
  try {
    const levels = [patch, valueAt(patch, ["metadata"]), valueAt(patch, ["spec"]), spec];
    if (levels.some((level) => isObject(level) && Object.keys(level).some((key) => /^[<=^X]?\(/.test(key))))
      return undefined;
    if (!isObject(spec) || "resources" in spec || /\?|\|/.test(list ?? "")) return undefined;
    const patches = ["containers", "initContainers"].flatMap((key) => {
      const entries = spec[key] ?? [];
      if (!Array.isArray(entries)) throw new Unsupported();
      return entries.flatMap((entry) => {
        const read = readEntry(entry, list !== undefined);
        // An element of one list patches nothing in another, where its name is not found.
        if (list !== undefined && !new RegExp(`\\b${key}\\b`).test(list)) return [];
        return [{ ...read, ofTemplate: templateSpec !== undefined, init: key === "initContainers" }];
      });
    });
    return patches.length > 0 ? patches : undefined;
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

/** Names each field of the wrong type on the way to the containers' resources. */
export function checkPatch(patch: Field): void {
  // A key may stand in an anchor.
  const under = (field: Field, name: RegExp): Field[] =>
    field.keys().flatMap((key) => (name.test(key.replace(/^[+<=^X]?\((.+)\)$/, "$1")) ? field.at(key) : []));
  const specs = under(patch, /^spec$/).flatMap((spec) => [spec, spec.at("template", "spec")]);
  for (const container of specs
    .flatMap((spec) => under(spec, /^(containers|initContainers)$/))
    .flatMap((list) => list.items())) {
    const bounds = under(container, /^resources$/).flatMap((resources) => under(resources, /^(requests|limits)$/));
    for (const field of [...under(container, /^(name|image)$/), ...bounds.flatMap((bound) => under(bound, /./))])
      field.scalar();
  }
}

function readEntry(entry: unknown, inForeach: boolean): Omit<ContainerPatch, "ofTemplate" | "init"> {
  const fields = anchored(entry);
  const pattern = (key: string): string | undefined => {
    const text = fields.find((field) => field.key === key)?.value;
    if (text === undefined) return undefined;
    if (typeof text !== "string") throw new Unsupported();
    if (inForeach && key === "name" && ELEMENT_NAME.test(text)) return "*";
    if (/\{\{|[!|&]/.test(text)) throw new Unsupported();
    return text;
  };
  if (fields.some(({ key, anchor }) => anchor === "condition" && key !== "name" && key !== "image"))
    throw new Unsupported();
  const isCondition = (key: string): boolean =>
    fields.some((field) => field.key === key && field.anchor === "condition");
  const name = pattern("name");
  if (name === undefined && !isCondition("image")) throw new Unsupported();
  const amounts = fields
    .filter(({ key }) => key === "resources")
    .flatMap((resources) =>
      plain(resources.value).flatMap((bound) =>
        plain(bound.value).map((amount): Amount => {
          const value = Field.root(amount.value ?? "").quantity(amount.key);
          if (value === undefined || (bound.key !== "requests" && bound.key !== "limits")) throw new Unsupported();
          const unless = resources.anchor ? "resources" : bound.anchor ? "bound" : amount.anchor && "resource";
          return { bound: bound.key, resource: amount.key, value, unless };
        }),
      ),
    );
  const image = isCondition("image") ? (pattern("image") ?? "*") : "*";
  return { name: name ?? "*", image, adds: name !== undefined && name !== "*" && !isCondition("name"), amounts };
}

interface AnchoredField {
  readonly key: string;
  readonly anchor: "condition" | "if-absent" | undefined;
  readonly value: unknown;
}

function anchored(mapping: unknown): AnchoredField[] {
  if (!isObject(mapping)) throw new Unsupported();
  return Object.entries(mapping).map(([written, value]) => {
    const [, sign, key] = /^([+<=^X]?)\((.+)\)$/.exec(written) ?? [];
    if (key === undefined) return { key: written, anchor: undefined, value };
    if (sign !== "" && sign !== "+") throw new Unsupported();
    return { key, anchor: sign === "+" ? "if-absent" : "condition", value };
  });
}

function plain(mapping: unknown): AnchoredField[] {
  const fields = anchored(mapping);
  if (fields.some(({ anchor }) => anchor === "condition")) throw new Unsupported();
  return fields;
}

export function applyPatch(template: PodTemplate, patch: ContainerPatch): PodTemplate {
  const isMeant = ({ name, image, role }: Container): boolean =>
    patch.init === (role !== "app") && matchesWildcard(patch.name, name) && matchesWildcard(patch.image, image);
  if (patch.adds && !template.containers.some(({ name }) => name === patch.name))
    return withInjected(template, { ...patched(NO_SIZE, patch), name: patch.name, role: patch.init ? "init" : "app" });
  return {
    ...template,
    containers: template.containers.map((each) => (isMeant(each) ? { ...each, ...patched(each, patch) } : each)),
  };
}

function patched(size: Size, { amounts }: ContainerPatch): Size {
  const side = (bound: Amount["bound"]): ResourceList => {
    const isThere = ({ unless, resource }: Amount): boolean =>
      (unless === "resource" && size[bound].has(resource)) ||
      (unless === "bound" && size[bound].size > 0) ||
      (unless === "resources" && size.requests.size + size.limits.size > 0);
    const set = amounts.filter((amount) => amount.bound === bound && !isThere(amount));
    return new Map([...size[bound], ...set.map(({ resource, value }) => [resource, value] as const)]);
  };
  return { requests: side("requests"), limits: side("limits") };
}
