import { code } from "../../prose.js";

/** `passing` is what another attempt may not meet. */
export type ConnectionProblem = "passing" | "offline" | "not-public" | "certificate" | "not-tls" | "lasting";

/** No answer came from a host. The message is a sentence, and holds no secret. */
export class ConnectionError extends Error {
  override readonly name: string = "ConnectionError";

  constructor(
    message: string,
    readonly problem: ConnectionProblem,
  ) {
    super(message);
  }
}

/** By the code of Node's, OpenSSL's or undici's error. The first that matches says it. */
const EXPLANATIONS: readonly (readonly [RegExp, string, ConnectionProblem])[] = [
  [/^(ENOTFOUND|ENODATA)$/, "is not a name that DNS knows", "lasting"],
  [/^EAI_/, "could not be looked up, since DNS did not answer", "passing"],
  [/^ECONNREFUSED$/, "refused the connection", "passing"],
  [/^E(HOST|NET)(UNREACH|DOWN)$|^EADDRNOTAVAIL$/, "could not be reached, since no route leads there", "passing"],
  [/TIME(D)?OUT|^TimeoutError$/i, "did not answer in time", "passing"],
  [
    /^(ECONNRESET|ECONNABORTED|EPIPE|UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH|Z_BUF_ERROR)$/,
    "broke the connection off",
    "passing",
  ],
  [/^CERT_HAS_EXPIRED$/, "has a certificate that has expired", "lasting"],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, "has a certificate for another name", "lasting"],
  [
    /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY)|^CERT_UNTRUSTED$/,
    "has a certificate from an authority that is not trusted",
    "certificate",
  ],
  [/^EPROTO$|WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/, "does not speak HTTPS", "not-tls"],
];

/** @param subject who failed, such as "The proxy `proxy:3128`" */
export function explainConnection(error: unknown, subject: string): ConnectionError {
  if (error instanceof ConnectionError) return error;
  const { code: id, name } = error as { readonly code?: unknown; readonly name?: string };
  const label = typeof id === "string" ? id : String(name);
  const [, what = `could not be reached (${code(label)})`, problem = "lasting"] =
    EXPLANATIONS.find(([pattern]) => pattern.test(label)) ?? [];
  return new ConnectionError(`${subject} ${what}.`, problem);
}

/** Whether an HTTP status says "not now", as opposed to "no". */
export function isPassingStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}
