import { baseName, parentOf } from "../../files/paths.js";
import type { OpenFile } from "../../files/reader.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, objectAt } from "../../files/yaml/fields.js";
import { isObject, type Manifest } from "../../kubernetes/manifest.js";
import { fixedSource } from "../../renderers/origin/sources.js";
import {
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
  renderOnce,
} from "../../renderers/render-unit.js";
import type { GitOpsFolder } from "../deployer.js";
import { folderDeclaration } from "../units.js";
import { FLEET_GROUP, FLEET_YAML } from "./names.js";

const FIELDS =
  /^["']?(defaultNamespace|namespace|helm|kustomize|yaml|targetCustomizations|targets|overrideTargets|dependsOn|diff|labels|paused|keepResources|rolloutStrategy)["']?\s*:/im;

export function isNamedFleetYaml(path: string): boolean {
  return /^fleet\.ya?ml$/.test(baseName(path));
}

/** Agones, Elastic and others have a Fleet too. Rancher's file is empty, or has some of its own fields. */
export function isFleetYaml({ text, manifests, documents, broken }: OpenFile): boolean {
  if (manifests.length > 0 || /^kind:/m.test(text)) return false;
  const keys = Object.keys(objectAt(documents[0]?.value));
  return broken.length > 0 ? FIELDS.test(text) : keys.length === 0 || keys.some((key) => FIELDS.test(`${key}:`));
}

/** Fleet reads its file with Go's JSON decoder, to which `defaultnamespace` is `defaultNamespace`. */
export function optionOf(document: Document, ...path: readonly string[]): Document {
  return path.reduce((parent, name) => {
    const keys = Object.keys(objectAt(parent.value));
    return fieldOf(parent, keys.findLast((key) => key.toLowerCase() === name.toLowerCase()) ?? name);
  }, document);
}

/** Gives the folder's `fleet.yaml` as an object, which is named after the folder. */
export function fleetYamlUnit({ checkout }: RenderContext, folder: GitOpsFolder): RenderUnit {
  const [file = ""] = folder.gitOpsFiles.filter(isNamedFleetYaml);
  const declaration = folderDeclaration(folder, true);
  const render = renderOnce(declaration, async () => {
    const { documents, broken } = await checkout.open(file);
    const [fault] = broken;
    if (fault) {
      const blame = fault.pastLimit ? "never" : "if-new";
      const failure = failureOf(
        declaration,
        `Its \`fleet.yaml\` does not parse: ${fault.cause}.`,
        blame,
        "Correct the syntax.",
      );
      return { manifests: [], failure: { ...failure, line: fault.line } };
    }
    const { value, source } = documents[0] ?? { value: {}, source: fixedSource(file) };
    const manifest: Manifest = {
      group: FLEET_GROUP,
      kind: FLEET_YAML,
      name: parentOf(file) || ".",
      namespace: null,
      body: isObject(value) ? value : {},
      source,
    };
    return { manifests: [manifest] };
  });
  return { inputs: new Set([file]), fingerprint: fingerprintFiles(checkout, [file], null), render };
}
