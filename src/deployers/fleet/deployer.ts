import type { Deployer } from "../deployer.js";
import { FLEET_GROUP, FLEET_YAML, GIT_REPO, gitRepoPaths } from "./names.js";

export const fleet: Deployer = {
  name: "Fleet",
  kinds: [FLEET_YAML, GIT_REPO].map((kind) => ({ group: FLEET_GROUP, kind })),
  supportingKinds: ["Cluster", "ClusterGroup"],
  searchText: `${FLEET_GROUP}/v`,
  entryFile: ["fleet.yaml", "fleet.yml"],
  naming: { clusterOrigin: "a Fleet target" },
  sourcePaths: (object) => (object.kind === GIT_REPO ? gitRepoPaths(object) : []),
  waitsFor: async () => "nothing",
  deploy: async (context, object) => (await import("./deploy.js")).deploy(context, object),
  folderUnit: async (context, folder) => (await import("./deploy.js")).folderUnit(context, folder),
};
