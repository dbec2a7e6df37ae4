import type { Deployer } from "../deployer.js";
import { sourcePaths } from "./sources.js";

export const argoCd: Deployer = {
  name: "Argo CD",
  kinds: [
    { group: "argoproj.io", kind: "Application" },
    { group: "argoproj.io", kind: "ApplicationSet" },
  ],
  supportingKinds: [],
  searchText: "argoproj.io/v",
  naming: { clusterOrigin: "an Argo CD destination", localCluster: "in-cluster" },
  sourcePaths,
  waitsFor: async () => "nothing",
  deploy: async (context, object) => (await import("./deploy.js")).deploy(context, object),
  folderUnit: async (context, folder) => (await import("./deploy.js")).folderUnit(context, folder),
};
