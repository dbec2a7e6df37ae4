import type { Policy } from "../../policy/policy.js";
import { code, counted } from "../../prose.js";
import type { SnapshotAge } from "./format.js";
import type { Snapshot } from "./read.js";

const DAY = 86_400_000;

export function ageOf({ takenAt }: Snapshot, { thresholds }: Policy): SnapshotAge {
  const days = Math.max(0, Date.now() - takenAt.getTime()) / DAY;
  return { takenAt: takenAt.toISOString(), ageDays: Math.floor(days), stale: days > thresholds.snapshotAgeDays };
}

export function ageNote(file: string, { takenAt, ageDays, stale }: SnapshotAge): string {
  const age = `The snapshot ${code(file)} is ${ageDays === 0 ? "less than a day" : counted(ageDays, "day")} old (${takenAt.slice(0, 10)})`;
  return stale
    ? `${age} and stale, so room that others held then causes no error now. Renew it with \`headroom snapshot\`.`
    : `${age}.`;
}
