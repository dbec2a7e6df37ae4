import { textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { filesUnit } from "../../renderers/plain/files.js";
import {
  catchUnavailable,
  failedUnit,
  failureOf,
  type RenderContext,
  type RenderUnit,
} from "../../renderers/render-unit.js";
import type { DeployerContext, GitOpsFolder, UnitRequest } from "../deployer.js";
import { declarationOf, folderDeclaration } from "../units.js";
import { helmReleaseUnit } from "./helm-release.js";
import { fluxBuildUnit, kustomizationUnit } from "./kustomization.js";
import { type FluxContext, findReferenced } from "./references.js";

const CLUSTER_FOLDER = /(^|\/)clusters\/[^/]+$/;

export async function deploy(context: DeployerContext, object: Manifest): Promise<UnitRequest[]> {
  const isRelease = object.kind === "HelmRelease";
  const namespace = textAt(object.body, "spec", "targetNamespace") ?? (isRelease ? object.namespace : null);
  const declaration = declarationOf(object, namespace);
  // A change to its source or its values touches it, even if it cannot be rendered.
  const consulted: unknown[] = [object.body.spec];
  const find: FluxContext["find"] = async (reference) => {
    const found = await findReferenced(context, reference);
    consulted.push(found?.body);
    return found;
  };
  const unit = await catchUnavailable<RenderUnit>(
    () => (isRelease ? helmReleaseUnit : kustomizationUnit)({ ...context, find }, object, declaration),
    (error) => failedUnit(failureOf(declaration, error), consulted),
  );
  const id = `${object.kind} ${object.namespace} ${object.name}`;
  return [{ id, unit, cluster: remoteCluster(object), namespace, skipInLookups: isRelease }];
}

function remoteCluster({ body }: Manifest): string | undefined {
  const nameIn = (key: string): string | undefined => textAt(body, "spec", "kubeConfig", key, "name");
  return (nameIn("secretRef") ?? nameIn("configMapRef"))?.replace(/-kubeconfig$/, "");
}

/** A cluster's folder is built as Flux builds it, subfolders included. Any other is taken to be its own files. */
export async function folderUnit(context: RenderContext, folder: GitOpsFolder): Promise<RenderUnit> {
  const isCluster = CLUSTER_FOLDER.test(folder.path) && !folder.hasKustomization;
  const declaration = folderDeclaration(folder, isCluster);
  return isCluster
    ? fluxBuildUnit(context, declaration, { folder: folder.path })
    : filesUnit(context, declaration, folder.manifestFiles);
}
