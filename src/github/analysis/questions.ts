import type { PolicyEffect } from "../../analysis/policy-change/proposal.js";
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
  | { readonly kind: "change"; readonly preview?: boolean }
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
  /** Of the policy and the files that it names, those that the change edits. */
  readonly policyFiles: readonly string[];
  /** Present if it was asked for and there are such files. */
  readonly preview?: Preview;
  /** What is wrong with the base's policy, where the change mends it and was judged without it. */
  readonly basePolicyError?: string;
}

/** The edited policy's gate and effect, or why it cannot be used. */
export type Preview = { readonly error: string } | { readonly gate: Policy["gate"]; readonly effect: PolicyEffect };

/** An error that it throws must keep its `name` and `message`. */
export type Analyser = <A extends Ask>(question: Question<A>) => Promise<Answers[A["kind"]]>;
