import { textAt } from "../../files/yaml/fields.js";
import type { Deployer } from "../deployer.js";
import { BOOTSTRAP, rootFolder, waitsFor } from "./references.js";

export const flux: Deployer = {
  name: "Flux",
  kinds: [
    { group: "kustomize.toolkit.fluxcd.io", kind: "Kustomization" },
    { group: "helm.toolkit.fluxcd.io", kind: "HelmRelease" },
    { group: "fluxcd.controlplane.io", kind: "ResourceSet" },
  ],
  supportingKinds: [
    "GitRepository",
    "OCIRepository",
    "HelmRepository",
    "ImageRepository",
    "HelmChart",
    "ArtifactGenerator",
    "ResourceSetInputProvider",
  ],
  searchText: ["fluxcd.io/v", "fluxcd.controlplane.io/v"],
  naming: { clusterOrigin: "a Flux kubeConfig", clusterKind: "Kustomization", bootstrapFolder: BOOTSTRAP },
  sourcePaths({ body }) {
    const path = textAt(body, "spec", "path");
    return path ? [{ path }] : [];
  },
  deploysBesideItself({ kind, namespace, body }) {
    const target = textAt(body, "spec", "targetNamespace");
    return target === undefined ? kind === "HelmRelease" : target === namespace;
  },
  rootFolder,
  waitsFor,
  deploy: async (context, object) => (await import("./deploy.js")).deploy(context, object),
  folderUnit: async (context, folder) => (await import("./deploy.js")).folderUnit(context, folder),
};
