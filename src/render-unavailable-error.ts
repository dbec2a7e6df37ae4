/** Why something was not rendered, for code to act on. The message says it to people. */
export type UnavailableCause =
  | { readonly kind: "host-not-allowed"; readonly host: string; readonly trust?: HostTrust }
  | { readonly kind: HostProblem; readonly host: string }
  /** With `mayPass`, the machine was short of memory or processes. */
  | { readonly kind: "program-failed"; readonly mayPass?: boolean }
  | {
      readonly kind: "absent-file" | "fetch-failed" | "invalid" | "limit" | "program-missing" | "unsupported";
    };

/** Why `render.trustDeployedHosts` did not let a host in. */
export type HostTrust = "off" | "not-deployed" | "not-https" | "not-public";

/** `fetch-interrupted` alone may pass by itself: the host was down, slow or busy, however often it was asked. */
type HostProblem = "fetch-interrupted" | "host-not-listed" | "offline" | "unauthorized" | "untrusted-certificate";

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
