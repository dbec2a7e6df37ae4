import { parentOf } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import type { Checkout } from "../checkout.js";
import { declarationAt, failureOf, fingerprintFiles, type RenderUnit, renderOnce } from "../render-unit.js";
import type { EntryPoint, EntryPointSearch, Renderer } from "../renderer.js";
import { unitsOfStage } from "../stages.js";
import { parameterFilesOf, parametersIn } from "./parameters.js";
import { processTemplate } from "./process.js";
import { isOpenShiftTemplate } from "./template-kind.js";

/** Builds run elsewhere than what they build, so a template of nothing else is no environment. */
const BUILD_GROUP = /^(build|image)\.openshift\.io$/;

export const renderer: Renderer = {
  async scan(checkout, earlier) {
    const mentioning = await checkout.openReadable(await checkout.files.search(["objects:", '"objects"']));
    // Whatever lists a template applies it as it is, which only stores it.
    const files = [...mentioning]
      .filter(([path, { text }]) => /^\s{0,4}"?kind"?: *["']?Template\b/m.test(text) && !path.includes("node_modules/"))
      .filter(([path]) => !earlier.some((each) => each.claims?.(path)))
      .filter(
        ([, { documents, broken }]) => documents.some(isTemplate) || broken.some(({ text }) => /^objects:/m.test(text)),
      )
      .map(([path]) => path);
    const found = new Set(files);
    const entryPoints = ({ wanted, isStageName }: EntryPointSearch): EntryPoint[] =>
      files.filter(wanted).flatMap((file) => entryPointsOf(checkout, file, isStageName));
    return {
      claims: (path) => found.has(path),
      entryPoints: async (_, search) => entryPoints(search),
      statedUnits: async (_, stated) =>
        unitsOfStage(
          entryPoints({ wanted: (path) => stated.files.has(path), isStageName: stated.isStageName }),
          stated,
        ),
    };
  },
};

function isTemplate({ value }: Document): boolean {
  const apiVersion = textAt(value, "apiVersion") ?? "";
  const group = apiVersion.slice(0, Math.max(0, apiVersion.indexOf("/")));
  return (
    isOpenShiftTemplate({ group, kind: textAt(value, "kind") ?? "" }) && Array.isArray(valueAt(value, ["objects"]))
  );
}

function entryPointsOf(checkout: Checkout, file: string, isStageName: (name: string) => boolean): EntryPoint[] {
  const { shared, byStage } = parameterFilesOf(checkout, file, isStageName);
  const stages: [string | undefined, readonly string[]][] = byStage.size > 0 ? [...byStage] : [[undefined, []]];
  return stages.map(([stage, own]) => ({
    key: [file, stage ?? []].flat().join(" "),
    folder: parentOf(file),
    variant: stage,
    stage,
    origin: stage ? `OpenShift Templates with the parameters for ${code(stage)}` : "an OpenShift Template",
    markers: [file],
    unit: templateUnit(checkout, file, [...shared, ...own]),
  }));
}

/** @param parameterFiles the weakest first */
function templateUnit(checkout: Checkout, file: string, parameterFiles: readonly string[]): RenderUnit {
  const declaration = declarationAt("The template", file);
  const inputs = [file, ...parameterFiles];
  const render = renderOnce(declaration, async () => {
    const [{ documents, broken, manifests: written }, opened] = await Promise.all([
      checkout.open(file),
      checkout.openAll(parameterFiles),
    ]);
    const [fault] = broken;
    if (fault) {
      const remedy = `Correct the syntax at or just before line ${fault.line}.`;
      const failure = failureOf(
        declaration,
        `It does not parse: ${fault.cause}.`,
        fault.pastLimit ? "never" : "if-regressed",
        remedy,
      );
      return { manifests: [], failure: { ...failure, line: fault.line } };
    }
    const given = new Map([...opened.values()].flatMap(parametersIn));
    const manifests = [
      ...written.filter((each) => !isOpenShiftTemplate(each)),
      ...documents.filter(isTemplate).flatMap((template) => processTemplate(template, given)),
    ];
    return { manifests: manifests.every(({ group }) => BUILD_GROUP.test(group)) ? [] : manifests };
  });
  return { inputs: new Set(inputs), fingerprint: fingerprintFiles(checkout, inputs, null), render };
}
