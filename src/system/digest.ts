import { createHash } from "node:crypto";

// Finding ids and acceptances are stored with values from here, so these functions must keep their results.

/** In hexadecimal. */
export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export function shortDigest(content: string | Uint8Array, length = 32): string {
  return sha256(content).slice(0, length);
}

/** One hash of several values, which no other way of dividing them gives. */
export function digest(values: Iterable<string | Uint8Array>): string {
  const hash = createHash("sha256");
  for (const value of values) hash.update(`${value.length}:`).update(value);
  return hash.digest("hex");
}
