import { valueAt } from "../kubernetes/manifest.js";
import { code } from "../prose.js";

/** A fault that another attempt may not meet. */
export class TransientError extends Error {
  override readonly name: string = "TransientError";
}

/** Something that an analysis needs could not be had, for a reason that may pass. The message is shown as it is. */
export class InterruptedFetchError extends TransientError {
  override readonly name: string = "InterruptedFetchError";
}

/** The HTTP status of a failed call to GitHub. Octokit gives 500 when there was no answer. */
export function statusOf(error: unknown): number | undefined {
  const status = valueAt(error, ["status"]);
  return typeof status === "number" ? status : undefined;
}

export function isTransient(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const status = statusOf(error);
  if (status === undefined) return ["TransientError", "InterruptedFetchError", "GitError"].includes(error.name);
  if (status === 403) return /rate limit|abuse/i.test(error.message);
  return status === 401 || status === 408 || status === 429 || (status >= 500 && status !== 501);
}

/** By name, since the class is lost on the way from another thread. */
export function isInputError(error: unknown): error is Error {
  return error instanceof Error && error.name === "InputError";
}

/** Why the work could not be done, as a sentence. */
export function causeOf(error: unknown): string {
  if (isInputError(error) || (error instanceof Error && error.name === "InterruptedFetchError")) return error.message;
  const message = code(error instanceof Error ? error.message : String(error));
  const status = statusOf(error);
  if (status === undefined) return `The cause was ${message}.`;
  const isSilence = status === 500 && !valueAt(error, ["response"]);
  return isSilence ? `GitHub did not answer: ${message}.` : `GitHub answered ${status}: ${message}.`;
}

/** Undefined where GitHub refuses for good. A fault that may pass is still thrown. */
export async function unlessRefused<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (statusOf(error) === undefined || isTransient(error)) throw error;
    return undefined;
  }
}
