import { textAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { SourcePath } from "../deployer.js";

export const FLEET_GROUP = "fleet.cattle.io";
/** A `fleet.yaml` is no Kubernetes object. It is followed as one, under the name of its type in Fleet's source. */
export const FLEET_YAML = "FleetYAML";
export const GIT_REPO = "GitRepo";

/** A GitRepo's paths, each up to its first wildcard. */
export function gitRepoPaths({ body }: Manifest): SourcePath[] {
  const paths = textsAt(body, "spec", "paths");
  const address = textAt(body, "spec", "repo");
  return (paths.length > 0 ? paths : [""]).map((path) => ({ path: path.replace(/\/?[^/]*[*?[].*/, ""), address }));
}
