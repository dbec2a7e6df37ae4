import type { Finding, SizingEdit } from "../../report/report.js";

/** What Headroom would have said of the last merged commits: `headroom replay --format json`. */
export interface Replay {
  readonly schemaVersion: 1;
  readonly counts: Readonly<Record<Outcome, number>>;
  /** The newest first. */
  readonly commits: readonly ReplayedCommit[];
  /** The one that helps the most commits first. */
  readonly advice: readonly Advice[];
  readonly notes: readonly string[];
}

/**
 * The first that applies: the gate fails, or would if it were not advisory; the check cannot run; a figure moves or a
 * finding is new; a sizing edit was read from the text; a part is named as unmeasured; there is no effect.
 */
export const OUTCOMES = ["blocked", "failed", "measured", "read", "named", "quiet"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface MergedCommit {
  readonly id: string;
  /** ISO 8601, in UTC. */
  readonly date: string;
  readonly subject: string;
}

export interface ReplayedCommit extends MergedCommit {
  readonly outcome: Outcome;
  /** The verdict in one sentence, or why the check could not run. */
  readonly summary: string;
  /** The new and worsened ones. */
  readonly findings: readonly Finding[];
  readonly sizingEdits: readonly SizingEdit[];
  /** The files of the change that could not be measured. */
  readonly unmeasured: readonly string[];
}

export interface Advice {
  /** A sentence that says what to set. */
  readonly setting: string;
  /** How many of the commits it bears on. */
  readonly commits: number;
}
