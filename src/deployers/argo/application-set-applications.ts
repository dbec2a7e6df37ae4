import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { fieldOf, objectAt, textAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type Manifest, type ManifestSource, valueAt } from "../../kubernetes/manifest.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { mergeValues } from "../../renderers/helm/values.js";
import type { UnitRequest } from "../deployer.js";
import { specOf } from "../spec.js";
import { type GeneratorRun, generate } from "./generators.js";

export interface GeneratedApplication {
  readonly application: Manifest;
  /** The files that its parameters were read from. */
  readonly files: readonly string[];
  /** Set where the clusters are not known. */
  readonly guess?: {
    /** In place of its destination: the name of its overlay or cluster, if anything gives one. */
    readonly placement?: Pick<UnitRequest, "cluster" | "isClusterSelected">;
    /** Whether it lacks values that the real cluster gives, so that a refusal proves nothing. */
    readonly isIncomplete: boolean;
  };
}

/** The Applications that one of a set's generators makes, as in `GenerateApplications`. */
export async function applicationsOf(
  run: GeneratorRun,
  set: Manifest,
  generator: Document,
): Promise<GeneratedApplication[]> {
  const spec = specOf(set);
  const template = fieldOf(spec, "template");
  const generated = await generate(run, generator);
  const applications: GeneratedApplication[] = [];
  for (const own of new Set(generated.map((each) => each.template))) {
    const sets = generated.filter((each) => each.template === own);
    const whole = {
      body: mergeValues(objectAt(template.value), withoutEmpty(own)),
      patch: textAt(spec.value, "templatePatch"),
    };
    const filled = await run.templates.fill(
      whole,
      sets.map(({ values }) => values),
    );
    for (const [index, { written, files = [] }] of sets.entries()) {
      const body = patched(filled[index]);
      const name = textAt(body, "metadata", "name") ?? `${set.name}-${applications.length}`;
      const source = generatedSource(template, written);
      applications.push({ application: { ...set, kind: "Application", name, body, source }, files });
    }
  }
  return applications;
}

/** `mergeGeneratorTemplate` fills what a generator's template leaves empty from the set's. */
function withoutEmpty(value: unknown): unknown {
  if (!isObject(value)) return value;
  const isSet = (each: unknown): boolean => Boolean(each) && !(Array.isArray(each) && each.length === 0);
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, each]) => (isSet(each) ? [[key, withoutEmpty(each)]] : [])),
  );
}

function patched(filled: unknown): Manifest["body"] {
  const { documents, broken } = parseDocuments("", textAt(filled, "patch") ?? "");
  if (broken.length > 0)
    throw new RenderUnavailableError("Its `templatePatch` does not parse once it is filled in.", { kind: "invalid" });
  return mergeValues(objectAt(filled, "body"), documents[0]?.value);
}

/** A field that is one parameter and no more stands where the parameter is written. Any other is in the template. */
function generatedSource(template: Document, written: readonly Document[]): ManifestSource {
  const parameterAt = (path: FieldPath): Document | undefined => {
    const name = /^\{\{\s*\.?([\w.-]+)\s*\}\}$/.exec(String(valueAt(template.value, path)))?.[1];
    const fields =
      name === undefined ? [] : written.flatMap((each) => [fieldOf(each, name), fieldOf(each, ...name.split("."))]);
    return fields.find(({ value }) => value !== undefined);
  };
  return {
    file: template.source.file,
    locate: (path) => parameterAt(path)?.source.locate([]) ?? template.source.locate(path),
    rewrite: (path, value) => parameterAt(path)?.source.rewrite([], String(value)),
  };
}
