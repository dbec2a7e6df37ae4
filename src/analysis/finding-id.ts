import { shortDigest } from "../system/digest.js";

/** Acceptances hold these, so their values must not change. */
export function findingId(environment: string, rule: string, key: string): string {
  return shortDigest(`${environment}\n${rule}\n${key}`, 16);
}
