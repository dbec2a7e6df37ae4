import type { Side } from "../../footprint/side.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import { fixOf } from "../remedies/fixes.js";
import type { Problem } from "../rule.js";
import { named } from "../wording/phrases.js";
import { aboutObject } from "./identity.js";

/** The objects that the API server refuses as they are written, for one of the given causes. */
export function* faultProblems({ faults }: Side, causes: readonly Refusal["cause"][]): Generator<Problem> {
  for (const { manifest, refusal } of faults) {
    if (!causes.includes(refusal.cause)) continue;
    const uncertain = refusal.cause === "unknown-field" && manifest.source.renderedBy === "helm";
    yield {
      ...aboutObject(manifest, refusal.key, refusal.message),
      uncertain,
      describe: () => ({
        location: manifest.source.locate(refusal.path),
        title: `${manifest.kind} ${named(manifest)} ${uncertain ? "has a field that will be dropped or refused" : "will be refused"}`,
        message: refusal.message,
        remedy: refusal.remedy,
        fix: fixOf([manifest, refusal.correction]),
      }),
    };
  }
}
