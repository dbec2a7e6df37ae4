import type { Manifest } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import type { Generated, ObjectGenerator } from "../../generators/object-generator.js";
import { derivedFrom } from "../../settings/derived.js";
import { applies, namespaceSubject, policiesOver } from "./policy.js";

const TRIGGER_NAME = /\{\{\s*request\.(object\.metadata\.name|name|namespace)\s*\}\}/g;

/** The quotas and LimitRanges that a policy gives each namespace. */
export const kyvernoGeneration: ObjectGenerator = {
  generate(context) {
    const { name } = context.namespace;
    if (name === null) return [];
    const filledIn = (text: string): string => text.replace(TRIGGER_NAME, () => name);
    return policiesOver(context).flatMap(({ manifest: policy, value: { rules } }) =>
      rules.flatMap((rule): Generated[] => {
        const { generation } = rule;
        const answer = generation && applies(rule, namespaceSubject(context), context);
        if (!generation || answer === false || filledIn(generation.namespace) !== name) return [];
        const { kind, spec, at, reachesExisting, synchronized } = generation;
        const manifest = derivedFrom(policy, {
          kind,
          namespace: name,
          name: filledIn(generation.name),
          spec,
          at,
          verbatim: true,
        });
        const isSame = (each: Manifest): boolean => each.kind === kind && each.name === manifest.name;
        if (context.siblings.some(isSame)) return [];
        // The cluster's copy follows the rule's edits only where it is synchronized.
        if (context.outside.some(isSame)) return answer && synchronized ? [{ manifest }] : [];
        if (answer && (context.isNew || reachesExisting)) return [{ manifest }];
        const why = answer
          ? "which holds if the namespace is newer than the rule"
          : "although the rule's conditions could not be decided";
        const assumption = `${kind} ${code(manifest.name)} is assumed to be as Kyverno's ${policy.kind} ${code(policy.name)} generates it, ${why}.`;
        return [{ manifest, assumption }];
      }),
    );
  },
};
