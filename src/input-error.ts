/** The check cannot run because of what it was given. The message is one sentence for the user that names the cause. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** The result, or the InputError in its place. Any other error is thrown. */
export async function orInputError<T>(work: Promise<T>): Promise<T | InputError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
