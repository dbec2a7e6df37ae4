import type { Manifest } from "../../kubernetes/manifest.js";

/** A template has a name like any manifest's, so only its content shows that there is something to render. */
export function isOpenShiftTemplate({ group, kind }: Pick<Manifest, "group" | "kind">): boolean {
  return kind === "Template" && (group === "template.openshift.io" || group === "");
}
