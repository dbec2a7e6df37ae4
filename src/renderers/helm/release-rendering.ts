import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { nestedUnder, textAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { isForeign } from "../checkout.js";
import type { Job } from "../job.js";
import { orElse } from "../origin/sources.js";
import {
  failureOf,
  type RenderContext,
  type Rendering,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";
import type { Sandbox } from "../sandbox.js";
import { type AssembledChart, findTemplate, isSwitchedOff } from "./chart.js";
import { helmSource, type Setting, settingFinder } from "./origin.js";
import { explainRefusal, templateTexts } from "./refusal.js";
import { NO_NAMESPACE, type ReleaseJob } from "./release-job.js";
import type { Release } from "./release-settings.js";
import { WITHOUT_VALUES, withoutUnknownValues } from "./required.js";
import { mergeAll, parseValuePath } from "./values.js";

export async function renderRelease(
  { checkout, sandbox }: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
  { chart, given, replaced, job }: ReleaseJob,
): Promise<Rendering> {
  const { parameters = [] } = release;
  const { args, files } = job;
  const strict = await runHelm(sandbox, release, job);
  const { result, isAltered, leftOut } = release.incomplete
    ? await withoutUnknownValues(strict, files, (each) => runHelm(sandbox, release, { ...job, files: each }))
    : { result: strict, isAltered: false, leftOut: [] };

  const defaults = [...chart.folders].toReversed().flatMap(([key, each]) => {
    if (key === "" && replaced) return replaced;
    const documents = chart.sources.get(resolveWithin(each, "values.yaml") ?? "")?.documents ?? [];
    return documents.map((document) => nestedUnder(key ? key.split("/") : [], document));
  });
  const values = [...defaults, ...given, ...parameters.map((each) => nestedUnder(parseValuePath(each.name), each))];
  const unmeasured = missingDependencies(chart, declaration, values);
  if ("refusal" in result) {
    const [subchart] = unmeasured;
    const knowsVersion = args.some((arg) => arg.startsWith("--kube-version="));
    const failure = subchart
      ? { ...failureOf(declaration, ""), reason: subchart.reason, cause: subchart.cause }
      : explainRefusal(checkout, declaration, { ...release, knowsVersion }, chart, result.refusal, [
          ...(replaced ?? []),
          ...given,
        ]);
    return { manifests: [], failure };
  }

  const finder = lazy(() => settingFinder(values));
  const settingsWith = (text: string): Setting[] => finder()(text);
  const manifests = result.output.documents.flatMap(({ text, manifests: printed }) => {
    const template = findTemplate(chart, /^# Source: (.+)$/m.exec(text)?.[1] ?? "");
    return printed.map((manifest): Manifest => {
      const source = orElse(helmSource({ checkout, chart, manifest, template, settingsWith }), declaration.source);
      const isOwn =
        manifest.namespace !== null && (declaration.namespace !== null || manifest.namespace !== NO_NAMESPACE);
      const doubt = isAltered && { doubt: WITHOUT_VALUES };
      return inNamespace({ ...manifest, source, ...doubt }, isOwn ? manifest.namespace : declaration.namespace);
    });
  });
  const emptied = leftOut.map((path) => ({
    file: declaration.source.file,
    reason: `${declaration.title} is measured without its ${code(path)}, which makes no pod and needs values that are not known here.`,
    namespace: declaration.namespace,
    fingerprint: path,
  }));
  return { manifests, unmeasured: [...unmeasured, ...emptied], values };
}

/** Only a chart that asks is told of an upgrade, so that any other is one job however it is rendered. */
async function runHelm(sandbox: Sandbox, { isUpgrade, incomplete }: Release, job: Job): ReturnType<Sandbox["run"]> {
  const texts = isUpgrade ? templateTexts(job.files) : [];
  if (!texts.some((text) => /\bIs(Upgrade|Install)\b/.test(text))) return sandbox.run(job);
  const result = await sandbox.run({ ...job, args: ["--is-upgrade", ...job.args] });
  // Many charts refuse an upgrade unless they find the password that the install left in the cluster.
  const needsCluster = incomplete || texts.some((text) => /\blookup\b/.test(text));
  return "refusal" in result && needsCluster ? sandbox.run(job) : result;
}

function missingDependencies(
  { missing }: AssembledChart,
  declaration: UnitDeclaration,
  layers: readonly Document[],
): UnmeasuredInput[] {
  const values = missing.length > 0 ? mergeAll(layers) : {};
  return missing
    .filter(({ dependency }) => !isSwitchedOff(dependency, values))
    .map(({ dependency, file, error }) => {
      const key = textAt(dependency, "alias") ?? textAt(dependency, "name") ?? "";
      return {
        file: isForeign(file) ? declaration.source.file : file,
        reason: `${declaration.title} lacks its subchart ${code(key)}. ${error.message}`,
        cause: error.cause,
        namespace: declaration.namespace,
        fingerprint: JSON.stringify([dependency, valueAt(values, [key]), values.global]),
      };
    });
}
