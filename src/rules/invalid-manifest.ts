import { code } from "../prose.js";
import { faultProblems } from "./problems/faults.js";
import type { Rule } from "./rule.js";

export const invalidManifest: Rule = {
  id: "invalid-manifest",
  severity: "error",
  summary: "A manifest does not parse or render",
  explanation:
    "The file cannot be applied, so nothing in it reaches the cluster. The rule also covers fields that affect capacity and have the wrong type, or a misspelt or misplaced name such as `resource` for `resources`. An unknown field in a chart's output is a warning, because not every client validates strictly. YAML that is not a Kubernetes manifest is ignored.",
  remedy: "Correct the line that the finding names. The rest of the change is still checked.",
  *check(side) {
    for (const { file, line, reason, remedy, identity, namespace, uncertain } of side.broken) {
      yield {
        key: identity,
        object: null,
        namespace,
        uncertain,
        describe: () => ({
          location: { file, line },
          title: `${code(file)} cannot be applied`,
          message: reason,
          remedy,
        }),
      };
    }
    yield* faultProblems(side, ["shape", "unknown-field"]);
  },
};
