import { type Document, parseDocuments } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, listAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { type Chart, releaseUnit, type Values } from "../../renderers/helm/release.js";
import { embeddedDocuments } from "../../renderers/origin/sources.js";
import { failedUnit, failureOf, type RenderUnit, type UnitDeclaration } from "../../renderers/render-unit.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";

import { rootOfRepository } from "./repository.js";

export async function helmUnit(
  context: DeployerContext,
  declaration: UnitDeclaration,
  name: string,
  source: Document,
  sources: readonly Document[],
  chart: Chart,
  root = "",
): Promise<RenderUnit> {
  const helm = fieldOf(source, "helm");
  const optional = valueAt(helm.value, ["ignoreMissingValueFiles"]) === true;
  const fileValues = async (written: string): Promise<Values> => {
    const [, ref, rest = written] = /^\$([\w-]+)\/(.*)$/.exec(written) ?? [];
    const holder = sources.find(({ value }) => ref !== undefined && textAt(value, "ref") === ref);
    if (/:\/\/|[$*]/.test(holder ? rest : written)) {
      throw new RenderUnavailableError(
        `Its values file ${code(written)} is not a plain path. Check the rendered output to measure it.`,
        { kind: "unsupported" },
      );
    }
    if (!holder && !("folder" in chart)) return { inChart: written.replace(/^\//, ""), optional };
    const from = holder
      ? await rootOfRepository(context, holder, rest)
      : "folder" in chart && !written.startsWith("/")
        ? chart.folder
        : root;
    const file = pathFrom(from, rest);
    if (file === undefined)
      throw new RenderUnavailableError(`Its values file ${code(written)} is outside the repository.`, {
        kind: "invalid",
      });
    return { file, optional };
  };
  const [object, text] = [fieldOf(helm, "valuesObject"), fieldOf(helm, "values")];
  const written = typeof text.value === "string" && !object.value ? text.value : undefined;
  const [fault] = parseDocuments("", written ?? "").broken;
  if (fault) {
    const failure = failureOf(declaration, `Its values do not parse: ${fault.cause}.`, "if-new", "Correct the syntax.");
    return failedUnit({ ...failure, ...text.source.locate([]) }, written);
  }
  const inline = written === undefined ? [object] : embeddedDocuments(context.checkout, written, text.source);
  const parameters = itemsOf(helm, "parameters").map((item) => {
    const { value, source: lines } = fieldOf(item, "value");
    const given = String(value ?? "");
    // Helm takes a comma for the start of another setting, but within the braces of a list.
    const escaped = /^\{.*\}$/.test(given) ? given : given.replace(/(?<!\\),/g, "\\,");
    return {
      name: textAt(item.value, "name") ?? "",
      value: escaped,
      source: lines,
      asText: valueAt(item.value, ["forceString"]) === true,
    };
  });
  const namespace = textAt(helm.value, "namespace") ?? declaration.namespace;
  return releaseUnit(
    context,
    { ...declaration, namespace },
    {
      chart,
      name: textAt(helm.value, "releaseName") ?? name,
      values: [...(await Promise.all(textsAt(helm.value, "valueFiles").map(fileValues))), ...inline],
      parameters,
      lock: "verified",
      flags: [
        ...textsAt(helm.value, "apiVersions").map((version) => `--api-versions=${version}`),
        ...[textAt(helm.value, "kubeVersion") ?? []].flat().map((version) => `--kube-version=${version}`),
      ],
      skipsSchema: valueAt(helm.value, ["skipSchemaValidation"]) === true,
      incomplete:
        listAt(helm.value, "fileParameters").length > 0 || parameters.some(({ value }) => value.includes("$")),
    },
  );
}
