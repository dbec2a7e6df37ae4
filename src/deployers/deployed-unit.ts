import type { Document } from "../files/yaml/document.js";
import { fieldOf, nestedUnder } from "../files/yaml/fields.js";
import type { Manifest } from "../kubernetes/manifest.js";
import { code } from "../prose.js";
import type { RenderContext, RenderUnit, UnitDeclaration } from "../renderers/render-unit.js";
import type { OwnRepository } from "./own-repository.js";

/** A part, and where it goes. */
export interface DeployedUnit {
  /** The same on both sides, and unique within an environment. */
  readonly id: string;
  readonly unit: RenderUnit;
  /** Undefined for the cluster of the entry point itself. */
  readonly cluster?: string;
  /** Set where it only stands for a file that no kustomization lists. */
  readonly unlisted?: string;
  /** What deploys it. Undefined for what an entry point holds itself. */
  readonly by?: { readonly tool: "Flux" | "Argo CD"; readonly parent: DeployedUnit; readonly namespace: string | null };
}

/** A part that an object of Flux or Argo CD asks for. */
export type UnitRequest = Pick<DeployedUnit, "id" | "unit" | "cluster"> & { readonly namespace: string | null };

/** What following an object of Flux or Argo CD has to hand. */
export interface DeployerContext extends RenderContext {
  readonly own: OwnRepository;
  /** An object that is deployed from the same entry point. One that names no namespace matches any. */
  find(kind: string, namespace: string | null, name: string): Promise<Manifest | undefined>;
  /** The objects of a kind that are deployed from the same entry point. */
  known(kind: string): Manifest[];
}

export function specOf({ body, source }: Manifest): Document {
  return fieldOf({ value: body, source }, "spec");
}

export function declarationOf({ kind, name, source }: Manifest, namespace: string | null): UnitDeclaration {
  return { title: `${kind} ${code(name)}`, source, namespace, declared: true };
}

/** Fields of a kustomization that are gathered from elsewhere, each with its own lines. */
export function statementOf(fields: Readonly<Record<string, Document>>): Document[] {
  return Object.entries(fields).map(([key, field]) => nestedUnder([key], field));
}
