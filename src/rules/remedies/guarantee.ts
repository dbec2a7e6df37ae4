import type { Footprint } from "../../footprint/footprint.js";
import type { Location } from "../../kubernetes/manifest.js";
import { isPinned, qosSubjects } from "../../kubernetes/pod-resources.js";
import { describeSubject } from "../../kubernetes/pod-validation.js";
import { formatQuantity } from "../../kubernetes/quantity.js";
import type { Correction } from "../../kubernetes/refusal.js";
import { amountOf } from "../../kubernetes/resources.js";
import { code, listed } from "../../prose.js";
import { resourceLine } from "../locations/blame.js";
import { amount, noun } from "../wording/phrases.js";

const MOST_NAMED = 3;

/** A request and limit that differ, or are missing, and so keep a pod from being Guaranteed. */
interface Slack {
  readonly location: Location;
  /** The container or the pod, as a phrase. */
  readonly subject: string;
  /** What is the matter with it, as a predicate. */
  readonly matter: string;
  /** The line to write. */
  readonly setting: string;
  /** Undefined where no size is stated, since a guessed limit may kill or throttle the process. */
  readonly correction: Correction | undefined;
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
        const value = limit > 0n || request > 0n ? shown(limit || request) : undefined;
        const matter =
          limit > 0n
            ? `requests ${amount(request, resource)} under a limit of ${shown(limit)}`
            : `has no ${noun(resource)} limit`;
        return {
          location: resourceLine(footprint, subject, `limits.${resource}`),
          subject: describeSubject(subject),
          matter,
          setting: value ? code(`${bound}.${resource}: ${value}`) : `${code(`limits.${resource}`)} to its peak use`,
          correction: value === undefined ? undefined : { path: [...subject.path, bound, resource], value },
        };
      }),
  );
}

function bySubject(slack: readonly Slack[], phrase: (subject: string, own: readonly Slack[]) => string): string {
  const subjects = [...new Set(slack.map(({ subject }) => subject))];
  const phrases = subjects.map((subject) =>
    phrase(
      subject,
      slack.filter((each) => each.subject === subject),
    ),
  );
  return phrases.length > MOST_NAMED
    ? `${phrases.slice(0, MOST_NAMED).join("; ")}; and likewise for ${phrases.length - MOST_NAMED} more`
    : phrases.join("; ");
}

/** As a clause. */
export function describeSlack(slack: readonly Slack[]): string {
  return bySubject(slack, (subject, own) => `${subject} ${listed(own.map(({ matter }) => matter))}`);
}

export function closeSlack(slack: readonly Slack[]): string {
  return `Set ${bySubject(slack, (subject, own) => `${listed(own.map(({ setting }) => setting))} in ${subject}`)}.`;
}
