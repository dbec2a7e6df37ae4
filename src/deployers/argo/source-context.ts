import type { Document } from "../../files/yaml/document.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { UnitDeclaration } from "../../renderers/render-unit.js";
import type { DeployerContext } from "../deployer.js";
import type { BuildVariables } from "./build-variables.js";

/** What is at hand while one source of an Application is resolved. */
export interface SourceContext extends DeployerContext {
  readonly application: Manifest;
  readonly declaration: UnitDeclaration;
  /** All the Application's sources, which `$ref` may name. */
  readonly sources: readonly Document[];
  readonly variables: BuildVariables;
}
