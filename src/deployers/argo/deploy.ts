import type { Manifest } from "../../kubernetes/manifest.js";
import { filesUnit } from "../../renderers/plain/files.js";
import type { RenderContext, RenderUnit } from "../../renderers/render-unit.js";
import type { DeployerContext, GitOpsFolder, UnitRequest } from "../deployer.js";
import { folderDeclaration } from "../units.js";
import { applicationRequests } from "./application.js";
import { applicationSetRequests } from "./application-set.js";

export function deploy(context: DeployerContext, object: Manifest): Promise<UnitRequest[]> {
  return (object.kind === "ApplicationSet" ? applicationSetRequests : applicationRequests)(context, object);
}

/** Applications are applied one by one, so the files beside them are not deployed with them. */
export function folderUnit(context: RenderContext, folder: GitOpsFolder): RenderUnit {
  return filesUnit(context, folderDeclaration(folder, false), folder.gitOpsFiles);
}
