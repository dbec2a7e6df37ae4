import type { Field } from "../../kubernetes/field.js";
import type { Labels } from "../../kubernetes/selector.js";

/** The variables of an injector's own Deployment that are written out, by name. */
export function variablesOf(deployment: Field): Labels {
  return new Map(
    deployment
      .at("spec", "template", "spec", "containers")
      .items()
      .flatMap((container) => container.at("env").items())
      .flatMap((variable) => {
        const value = variable.at("value").scalar();
        return value === undefined ? [] : [[variable.at("name").string() ?? "", value] as const];
      }),
  );
}
