import { marker, markerOf } from "../api/comments.js";
import type { PullAssessment } from "../verdict/assess.js";
import { fingerprint } from "../verdict/blockers.js";

/** The hidden last line of the App's check and comment. With it, GitHub itself records what was last written. */
export interface Stamp {
  /** Of the base. It may be only the start of the id. */
  readonly tip: string;
  readonly gist?: string;
  /** Where something was accepted: a fingerprint of what was not. */
  readonly remaining?: string;
}

const KIND = "judged";

export function stampOf({ change, standing, verdict: { blockers, unaccepted } }: PullAssessment): Required<Stamp> {
  const remaining = unaccepted.length < blockers.length ? fingerprint(unaccepted) : "";
  return { tip: change.tip, gist: standing.gist, remaining };
}

export function stamped(summary: string, assessment: PullAssessment): string {
  const { tip, gist, remaining } = stampOf(assessment);
  return `${summary}\n${marker(KIND, ...[tip, gist, remaining].filter(Boolean))}\n`;
}

export function stampIn(text: string | null | undefined): Stamp | undefined {
  const body = text?.trimEnd().split("\n").at(-1) ?? "";
  // The first release wrote no stamp, and ended with the commits that it compared.
  const [tip = /^<sub>Checked \w+ against (\w+)\./.exec(body)?.[1], gist, remaining = ""] =
    markerOf({ body }, KIND) ?? [];
  return tip ? { tip, gist, remaining } : undefined;
}

/** Whether a text says all that matters of this assessment, though it may be about an earlier tip. */
export function saysTheSame(text: string | null | undefined, assessment: PullAssessment): boolean {
  const [shown, now] = [stampIn(text), stampOf(assessment)];
  return shown?.gist === now.gist && shown.remaining === now.remaining;
}
