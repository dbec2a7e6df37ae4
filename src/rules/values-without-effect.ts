import { code } from "../prose.js";
import type { Rule } from "./rule.js";

export const valuesWithoutEffect: Rule = {
  id: "values-without-effect",
  severity: "warning",
  summary: "A change to resources in Helm values changes nothing that is rendered",
  explanation:
    "Helm ignores a value that no template reads. The key is in the wrong place or misspelt, or a later values file overrides it. An edit to a part that is switched off is listed as not measured instead.",
  remedy: "Find the right key with `helm show values`, and move the setting there.",
  check: ({ ineffectiveValues }) =>
    ineffectiveValues.map(({ file, line, key }) => ({
      key: `${file} ${key}`,
      object: null,
      describe: () => ({
        location: { file, line },
        title: `The edit to ${code(key)} has no effect`,
        message: `The chart renders the same resources with and without the new value of ${code(key)}.`,
        remedy:
          "Move it to the key that the chart reads, which `helm show values` lists, or remove the value that overrides it.",
      }),
    })),
};
