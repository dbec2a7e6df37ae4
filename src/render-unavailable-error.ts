/** Why something was not rendered, for code to act on. The message says it to people. */
export type UnavailableCause =
  | { readonly kind: "host-not-allowed"; readonly host: string }
  | {
      readonly kind:
        | "absent-file"
        | "fetch-failed"
        | "invalid"
        | "limit"
        | "program-failed"
        | "program-missing"
        | "unsupported";
    };

/** Something outside the author's files prevents a render. The message says what, and what to do about it. */
export class RenderUnavailableError extends Error {
  override readonly name: string = "RenderUnavailableError";

  constructor(
    message: string,
    override readonly cause: UnavailableCause,
  ) {
    super(message);
  }
}
