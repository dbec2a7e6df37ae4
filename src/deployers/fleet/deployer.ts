import type { Deployer } from "../deployer.js";

export const FLEET_GROUP = "fleet.cattle.io";
/** A `fleet.yaml` is no Kubernetes object. It is followed as one, under the name of its type in Fleet's source. */
export const FLEET_YAML = "FleetYAML";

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
