import type { FitAnswer, WhatIf } from "../../analysis/request.js";
import type { Policy } from "../../policy/policy.js";
import type { Report } from "../../report/report.js";

/** Two commits of a clone, and where the policy for them comes from. */
export interface Comparison {
  readonly base: string;
  readonly head: string;
  /** The commit that holds the policy and the files that it names. */
  readonly policyCommit: string;
  /** The organisation's policy, in base64. */
  readonly defaults?: { readonly file: string; readonly content: string };
}

export type Ask =
  | { readonly kind: "change" }
  | { readonly kind: "everything" }
  | { readonly kind: "what-if"; readonly whatIf: WhatIf }
  | { readonly kind: "fit"; readonly workload: string };

/** Plain JSON, as each answer is, so that another thread can do the work. */
export interface Question<A extends Ask = Ask> {
  readonly ask: A;
  readonly comparison: Comparison;
  readonly directory: string;
  readonly env: NodeJS.ProcessEnv;
}

export interface Answers {
  readonly change: ChangeAnswer;
  readonly everything: Report;
  readonly "what-if": Report;
  readonly fit: FitAnswer[];
}

export interface ChangeAnswer {
  readonly report: Report;
  readonly gate: Policy["gate"];
  /** Present when the change edits the policy or a file that the policy names. */
  readonly proposal?: Proposal;
}

export type Proposal = { readonly files: readonly string[] } & (
  | { readonly fault: string }
  | {
      /** An audit under the new policy, with each finding's status set against an audit under the old. */
      readonly effect: Report["findings"];
      readonly gate: Policy["gate"];
    }
);

/** An error that it throws must keep its `name` and `message`. */
export type Analyser = <A extends Ask>(question: Question<A>) => Promise<Answers[A["kind"]]>;
