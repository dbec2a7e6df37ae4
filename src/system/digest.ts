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
  // Short texts are joined, since each call costs more than hashing them.
  let joined = "";
  for (const value of values) {
    joined += `${value.length}:`;
    if (typeof value === "string" && value.length < 1000) joined += value;
    else {
      hash.update(joined).update(value);
      joined = "";
    }
  }
  return hash.update(joined).digest("hex");
}
