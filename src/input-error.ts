/** The check cannot run because of what it was given. The message is one sentence for the user that names the cause. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}
