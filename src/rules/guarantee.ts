import type { Footprint } from "../footprint/footprint.js";
import type { Location } from "../kubernetes/manifest.js";
import { isPinned, qosSubjects } from "../kubernetes/pod-resources.js";
import { describeSubject } from "../kubernetes/pod-validation.js";
import { formatQuantity } from "../kubernetes/quantity.js";
import type { Correction } from "../kubernetes/refusal.js";
import { amountOf } from "../kubernetes/resources.js";
import { code, listed } from "../prose.js";
import { resourceLine } from "./blame.js";
import { amount, noun, STARTING_SIZE } from "./phrases.js";

/** A request and limit that differ, or are missing, and so keep a pod from being Guaranteed. */
export interface Slack {
  readonly location: Location;
  /** What is the matter, as a clause. */
  readonly clause: string;
  /** What to set, as a phrase. */
  readonly advice: string;
  readonly correction: Correction;
}

export function slackOf(footprint: Footprint, resources: readonly ("cpu" | "memory")[]): Slack[] {
  return qosSubjects(footprint.pod).flatMap((subject) =>
    resources
      .filter((resource) => !isPinned(subject, resource))
      .map((resource) => {
        const [request, limit] = [amountOf(subject.requests, resource), amountOf(subject.limits, resource)];
        const shown = (quantity: bigint): string => formatQuantity(quantity, resource);
        // Raising a request is safe, where lowering a limit may kill or throttle the process.
        const bound = limit > 0n ? "requests" : "limits";
        const value = limit > 0n || request > 0n ? shown(limit || request) : STARTING_SIZE[resource];
        const matter =
          limit > 0n
            ? `requests ${amount(request, resource)} under a limit of ${shown(limit)}`
            : `has no ${noun(resource)} limit`;
        return {
          location: resourceLine(footprint, subject, `limits.${resource}`),
          clause: `${describeSubject(subject)} ${matter}`,
          advice: `${code(`${bound}.${resource}: ${value}`)} in ${describeSubject(subject)}`,
          correction: { path: [...subject.path, bound, resource], value },
        };
      }),
  );
}

export function closeSlack(slack: readonly Slack[]): string {
  return `Set ${listed(slack.map(({ advice }) => advice))}.`;
}
