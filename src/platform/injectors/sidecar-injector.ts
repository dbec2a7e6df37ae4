import { readAmounts } from "../../kubernetes/field.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import type { Labels } from "../../kubernetes/selector.js";
import type { Size } from "./containers.js";
import type { DeclaredSidecar, Mutation, MutationContext, PodMutator } from "./pod-mutator.js";

/** What the policy says of an injector's container. It takes the place of the injector's own settings. */
export interface Declaration extends Size {
  readonly name: string;
}

interface InjectorDefinition extends Omit<PodMutator, "mutate"> {
  /** The name of the container that it adds. */
  readonly container: string;
  /** The labels and annotations that turn it on. */
  readonly switches: readonly string[];
  /** Matches the labels and annotations of a pod that it reads. */
  readonly keys: RegExp;
  /** True where the pod or its namespace asks for it, false where the pod is left out whatever the policy says. */
  wanted(template: PodTemplate, context: MutationContext): boolean | undefined;
  inject(template: PodTemplate, context: MutationContext, declared: Declaration | undefined): Mutation | undefined;
}

export interface SidecarInjector extends PodMutator, Pick<InjectorDefinition, "keys"> {
  /** The entries of the policy's `sidecars` that describe this injector's container. */
  entriesIn(sidecars: readonly DeclaredSidecar[]): DeclaredSidecar[];
}

/** An injector that the policy may describe too. The pod gets the container once. */
export function sidecarInjector({ container, switches, wanted, inject, ...rest }: InjectorDefinition): SidecarInjector {
  const isSwitched = ({ namespaceLabels, podMetadata }: DeclaredSidecar): boolean =>
    Object.keys({ ...namespaceLabels, ...podMetadata }).some((key) => switches.includes(key));
  // Under another name, it is the first entry that goes by the injector's switch. Further ones are containers of their own.
  const entriesIn = (sidecars: readonly DeclaredSidecar[]): DeclaredSidecar[] => {
    const main = sidecars.find(({ name }) => name === container) ?? sidecars.find(isSwitched);
    return sidecars.filter(({ name }) => name === main?.name);
  };
  return {
    ...rest,
    entriesIn,
    mutate(template, context) {
      const asked = wanted(template, context);
      if (asked === false) return undefined;
      const entries = entriesIn(context.sidecars);
      const chosen = entries.filter((entry) => isChosen(template, context.namespace, entry));
      const declared = chosen.find((entry) => !isExempt(template, entry));
      if (declared) return inject(template, context, declarationOf(declared));
      const exempt = entries.some(({ unless }) => podHasAny(template, unless));
      return asked && !exempt ? inject(template, context, undefined) : undefined;
    },
  };
}

export function declarationOf({ name, requests, limits }: DeclaredSidecar): Declaration {
  return { name, requests: readAmounts(requests), limits: readAmounts(limits) };
}

export function isChosen(template: PodTemplate, namespace: NamespaceMetadata, sidecar: DeclaredSidecar): boolean {
  const { namesNamespace, namespaceLabels, podMetadata } = sidecar;
  const everywhere = namesNamespace === undefined && !namespaceLabels && !podMetadata;
  return everywhere || namesNamespace || hasAny(namespace.labels, namespaceLabels) || podHasAny(template, podMetadata);
}

/** The policy's sidecars stay out of pods on the host's network, as a mesh's do. */
export function isExempt(template: PodTemplate, { unless }: DeclaredSidecar): boolean {
  return template.constraints.hostNetwork || podHasAny(template, unless);
}

export function hasContainer({ containers }: PodTemplate, ...names: readonly (string | undefined)[]): boolean {
  return containers.some(({ name }) => names.includes(name));
}

/** The objects that decide what a pod gets: the product's settings, and the namespace with its labels. */
export function originsOf({ namespaceObject }: MutationContext, settings?: Manifest): Manifest[] {
  return [settings, namespaceObject].filter((each) => each !== undefined);
}

/** For a webhook that turns a pod away over a bad annotation. One that another tool fills in is only unmeasured. */
export function refusing(refusals: readonly Refusal[]): Pick<Mutation, "refusals" | "unmeasured"> {
  return {
    refusals: refusals.filter(({ cause }) => cause !== "placeholder"),
    unmeasured: refusals.filter(({ cause }) => cause === "placeholder").map(({ message }) => message),
  };
}

function podHasAny({ labels, annotations }: PodTemplate, wanted: DeclaredSidecar["unless"]): boolean {
  return wanted !== undefined && hasAny(new Map([...annotations, ...labels]), wanted);
}

function hasAny(labels: Labels, wanted: Readonly<Record<string, string>> = {}): boolean {
  return Object.entries(wanted).some(([key, value]) => labels.get(key) === value);
}
