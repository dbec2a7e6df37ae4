import type { Deployer } from "../deployer.js";
import { FLEET_GROUP, FLEET_YAML } from "./names.js";

export const fleet: Deployer = {
  name: "Fleet",
  kinds: [{ group: FLEET_GROUP, kind: FLEET_YAML }],
  supportingKinds: ["GitRepo", "Cluster", "ClusterGroup"],
  searchText: `${FLEET_GROUP}/v`,
  entryFile: ["fleet.yaml", "fleet.yml"],
  naming: { clusterOrigin: "a Fleet target" },
  sourcePaths: () => [],
  waitsFor: async () => "nothing",
  deploy: async (context, object) => (await import("./bundle.js")).bundleRequests(context, object),
  folderUnit: async (context, folder) => (await import("./fleet-yaml.js")).fleetYamlUnit(context, folder),
};
