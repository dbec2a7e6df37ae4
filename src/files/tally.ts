import { InputError } from "../input-error.js";
import { CHECK_LIMITS, inMebibytes } from "../limits.js";

type Measure = keyof typeof CHECK_LIMITS;
export type Cost = Partial<Record<Measure, number>>;

const EXCESS: Readonly<Record<Measure, string>> = {
  read: `The files to read are larger than the limit of ${inMebibytes(CHECK_LIMITS.read)}`,
  bytes: `The manifests are larger than the limit of ${inMebibytes(CHECK_LIMITS.bytes)}`,
  entries: `The manifests have more than the limit of ${CHECK_LIMITS.entries} entries`,
  objects: `The manifests have more than the limit of ${CHECK_LIMITS.objects} objects`,
  aliased: `The manifests' aliases expand past the limit of ${CHECK_LIMITS.aliased} values`,
  reparsed: `Non-standard brackets and quotes need more than the limit of ${inMebibytes(CHECK_LIMITS.reparsed)} of reparsing`,
  memory: `The manifests need more than half of Node's heap, a limit of ${inMebibytes(CHECK_LIMITS.memory)}`,
};

/** Adds up what a check takes on, and ends the check when that is more than it can hold. */
export class Tally {
  private readonly totals = new Map<Measure, number>();

  add(cost: Cost): void {
    for (const measure of Object.keys(cost) as Measure[]) {
      const total = (this.totals.get(measure) ?? 0) + (cost[measure] ?? 0);
      this.totals.set(measure, total);
      if (total <= CHECK_LIMITS[measure]) continue;
      throw new InputError(
        `${EXCESS[measure]} in all; check one folder at a time, or list some under \`ignore\` in the policy.`,
      );
    }
  }
}
