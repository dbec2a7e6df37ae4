import { InputError } from "../../input-error.js";
import { inMebibytes, LIMITS } from "../../limits.js";

/** Ends a check that would hold more than it can. */
export function pastLimitOfCheck(what: string): never {
  throw new InputError(`${what}; check one folder at a time, or list some under \`ignore\` in the policy.`);
}

export function checkReadSize(bytes: number): void {
  if (bytes > LIMITS.bytesPerRead) {
    pastLimitOfCheck(`The files to read are larger than the limit of ${inMebibytes(LIMITS.bytesPerRead)} in all`);
  }
}
