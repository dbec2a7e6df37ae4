/** Requests against quota over the git log, and `headroom history --format json` as it stands. */
export interface History {
  readonly schemaVersion: 1;
  /** The commits that were measured, the oldest first. */
  readonly commits: readonly Commit[];
  /** The most pressing first. */
  readonly series: readonly Series[];
  readonly notes: readonly string[];
}

export interface Commit {
  readonly id: string;
  /** When it was committed, in ISO 8601. */
  readonly date: string;
}

/** One resource of one namespace that the newest commit has. */
export interface Series {
  readonly environment: string;
  readonly namespace: string | null;
  /** As a quota would name it. */
  readonly resource: string;
  readonly quota: string | null;
  readonly points: readonly Point[];
  /** The slope of the least-squares line, in the resource's unit. Null with too few points to tell. */
  readonly growthPerDay: number | null;
  readonly outlook: Outlook;
  /** The day on which the trend meets the quota, when the outlook is `reaches-quota`. */
  readonly reachesQuota: string | null;
}

export interface Point {
  readonly commit: string;
  readonly date: string;
  readonly used: string;
  readonly hard: string | null;
}

export type Outlook = "at-quota" | "reaches-quota" | "distant" | "not-growing" | "too-short" | "no-quota";
