import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, objectAt, textAt } from "../../files/yaml/fields.js";
import { type FieldPath, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { mergeValues } from "../../renderers/helm/values.js";
import { catchUnavailable } from "../../renderers/render-unit.js";
import type { DeployerContext, UnitRequest } from "../deployer.js";
import { specOf } from "../spec.js";
import { unresolvedRequest } from "../units.js";
import { applicationRequests } from "./application.js";
import { generate } from "./generators.js";
import { Templates } from "./templates.js";

/** A generator that cannot be run costs only its own Applications. */
export async function applicationSetRequests(context: DeployerContext, set: Manifest): Promise<UnitRequest[]> {
  const requests = itemsOf(specOf(set), "generators").map((generator, index) =>
    catchUnavailable(
      async () => {
        const applications = await applicationsOf(context, set, generator);
        return (await Promise.all(applications.map((each) => applicationRequests(context, each)))).flat();
      },
      (error) => [unresolvedRequest(set, error, index)],
    ),
  );
  return (await Promise.all(requests)).flat();
}

/** The Applications that one of a set's generators makes. */
async function applicationsOf(context: DeployerContext, set: Manifest, generator: Document): Promise<Manifest[]> {
  const spec = specOf(set);
  const templates = new Templates(valueAt(spec.value, ["goTemplate"]) === true, context.sandbox);
  const generated = await generate(context, templates, generator);
  const template = fieldOf(spec, "template");
  const whole = {
    body: mergeValues(objectAt(template.value), generated[0]?.template),
    patch: textAt(spec.value, "templatePatch"),
  };
  const filled = await templates.fill(
    whole,
    generated.map(({ values }) => values),
  );
  return generated.map(({ written }, index) => {
    const { documents, broken } = parseDocuments("", textAt(filled[index], "patch") ?? "");
    if (broken.length > 0)
      throw new RenderUnavailableError("Its `templatePatch` does not parse once it is filled in.", { kind: "invalid" });
    const body = mergeValues(objectAt(filled[index], "body"), documents[0]?.value);
    const name = textAt(body, "metadata", "name") ?? `${set.name}-${index}`;
    return { ...set, kind: "Application", name, body, source: generatedSource(template, written) };
  });
}

/** A field that is one parameter and no more stands where the parameter is written. Any other is in the template. */
function generatedSource(template: Document, written: readonly Document[]): ManifestSource {
  const parameterAt = (path: FieldPath): Document | undefined => {
    const name = /^\{\{\s*\.?([\w.-]+)\s*\}\}$/.exec(String(valueAt(template.value, path)))?.[1];
    const fields = name === undefined ? [] : written.map((each) => fieldOf(each, ...name.split(".")));
    return fields.find(({ value }) => value !== undefined);
  };
  return {
    file: template.source.file,
    locate: (path) => parameterAt(path)?.source.locate([]) ?? template.source.locate(path),
    rewrite: (path, value) => parameterAt(path)?.source.rewrite([], String(value)),
  };
}
