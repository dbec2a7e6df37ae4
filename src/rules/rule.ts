import type { Side } from "../footprint/side.js";
import type { Location, Manifest, ObjectRef } from "../kubernetes/manifest.js";
import type { Fix, Severity } from "../report/report.js";
import type { RuleId } from "../rule-ids.js";

/** How a problem is put to the reader. */
export interface Wording {
  readonly location: Location;
  readonly title: string;
  readonly message: string;
  readonly remedy: string;
  readonly fix?: Fix;
}

/** What a rule finds on one side. Comparing the sides makes findings of them. */
export interface Problem {
  /** The same for the same problem on both sides, and unique within the rule. */
  readonly key: string;
  /** Like `key`, without what a rename changes. It pairs the problems that find no partner by their key. */
  readonly likeness?: string;
  /** Set where the base has it too, though it may show there as another problem. */
  readonly inherited?: boolean;
  readonly object: ObjectRef | null;
  /** The namespace of a problem that has no object. */
  readonly namespace?: string | null;
  /** The namespaces that it concerns, where that may be more than its object's own. */
  readonly spans?: readonly (string | null)[];
  /** The object whose annotation can silence it. */
  readonly manifest?: Manifest;
  /** Grows as the problem does. */
  readonly magnitude?: bigint;
  /** In place of the rule's default. */
  readonly severity?: Severity;
  /** What is only likely is never an error. A sentence tells the reader why. */
  readonly uncertain?: boolean | string;
  /** Called only for problems that are reported, since finding lines and remedies takes time. */
  describe(): Wording;
}

export interface Rule {
  readonly id: RuleId;
  readonly severity: Severity;
  /** One line, without a full stop. */
  readonly summary: string;
  /** What Kubernetes does and when the rule fires, in Markdown. */
  readonly explanation: string;
  /** The ways out, in Markdown. */
  readonly remedy: string;
  /** Milder rules whose problem with the same key is this one at an earlier stage. */
  readonly supersedes?: readonly RuleId[];
  check(side: Side): Iterable<Problem>;
}
