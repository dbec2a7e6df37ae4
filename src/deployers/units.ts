import type { Document } from "../files/yaml/document.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import type { RenderUnavailableError } from "../render-unavailable-error.js";
import {
  declarationAt,
  failedUnit,
  failureOf,
  type RenderUnit,
  type UnitDeclaration,
} from "../renderers/render-unit.js";
import type { GitOpsFolder, UnitRequest } from "./deployer.js";

export function declarationOf({ kind, name, source }: Manifest, namespace: string | null): UnitDeclaration {
  return { title: `${kind} ${code(name)}`, source, namespace, declared: true };
}

export function folderDeclaration({ gitOpsFiles }: GitOpsFolder, declared: boolean): UnitDeclaration {
  return declarationAt("The folder", gitOpsFiles[0] ?? "", declared);
}

/** Stands for what an object deploys, where that cannot be worked out. `index` tells several of one object apart. */
export function unresolvedRequest(object: Manifest, error: RenderUnavailableError, index?: number): UnitRequest {
  const unit = failedUnit(failureOf(declarationOf(object, null), error), object.body.spec);
  return { id: `${object.kind} ${object.name} ${index ?? ""}`, unit, namespace: null };
}

export function missingPath(declaration: UnitDeclaration, { value, source }: Document): RenderUnit {
  const failure = failureOf(
    declaration,
    `Its path ${code(String(value))} is not there.`,
    "if-new",
    "Add it, or correct the path.",
  );
  return failedUnit({ ...failure, ...source.locate([]) }, value);
}
