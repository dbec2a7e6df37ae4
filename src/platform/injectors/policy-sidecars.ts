import { withInjected } from "./containers.js";
import type { PodMutator } from "./pod-mutator.js";
import { declarationOf, hasContainer, isChosen, isExempt, type SidecarInjector } from "./sidecar-injector.js";

/** Adds the containers that the policy declares, but for those that one of the injectors answers for. */
export function policySidecars(injectors: readonly SidecarInjector[]): PodMutator {
  return {
    mutate(given, { namespace, sidecars }) {
      if (sidecars.length === 0) return undefined;
      const taken = injectors.flatMap((injector) => injector.entriesIn(sidecars));
      const template = sidecars
        .filter((each) => !taken.includes(each) && isChosen(given, namespace, each) && !isExempt(given, each))
        .filter(({ name }) => !hasContainer(given, name))
        .reduce((pod, sidecar) => withInjected(pod, { ...declarationOf(sidecar), role: "app" }), given);
      return template === given ? undefined : { template };
    },
  };
}
