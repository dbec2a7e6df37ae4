import { Field } from "../../kubernetes/field.js";
import { isObject, valueAt } from "../../kubernetes/manifest.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import type { PodMutator } from "./pod-mutator.js";
import type { SidecarInjector } from "./sidecar-injector.js";

/**
 * Names the labels and annotations that the injectors read and that have the wrong type, such as an unquoted `true`.
 * The API server takes only a mapping of texts.
 */
export function podMetadata(injectors: readonly SidecarInjector[]): PodMutator {
  const isRead = (key: string): boolean => injectors.some(({ keys }) => keys.test(key));
  return {
    mutate(template, { owner }) {
      const refusals = ["labels", "annotations"].flatMap((list) => {
        const at = [...template.path.slice(0, -1), "metadata", list];
        const written = valueAt(owner.body, at);
        // Charts write an empty list or text for none, and tools drop those.
        if (!written || (Array.isArray(written) && written.length === 0)) return [];
        if (isObject(written) && !Object.keys(written).some(isRead)) return [];
        const values = Field.root({ [list]: written }).at(list);
        for (const key of values.keys().filter(isRead)) values.at(key).string();
        return values.refusals
          .filter(({ cause }) => cause === "shape")
          .map((each): Refusal => ({ ...each, cause: "resources", path: [...at, ...each.path.slice(1)] }));
      });
      return refusals.length > 0 ? { template, refusals } : undefined;
    },
  };
}
