import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, textAt, textsAt } from "../../files/yaml/fields.js";
import { type FieldPath, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { releaseUnit, remoteChart } from "../helm/release.js";
import type { Chart, Values } from "../helm/release-settings.js";
import type { RenderContext, RenderUnit, UnitDeclaration } from "../render-unit.js";
import type { StagedFolder } from "./staged.js";

/** What `helmCharts` calls the fields of the older `helmChartInflationGenerator` (Kustomize's `makeHelmChartFromHca`). */
const OLDER_FIELDS: Readonly<Record<string, string>> = {
  name: "chartName",
  version: "chartVersion",
  repo: "chartRepoUrl",
  valuesFile: "values",
  valuesInline: "valuesLocal",
  valuesMerge: "valuesMerge",
  releaseName: "releaseName",
};

/** The releases that a kustomization inflates. Kustomize would fetch them from any host, so they are rendered first. */
export function inflatedCharts(
  context: RenderContext,
  { namespace, declared }: UnitDeclaration,
  { folder, kustomization, helmGenerators }: StagedFolder,
): Promise<RenderUnit[]> {
  const within = (written: string): string => {
    const path = resolveWithin(folder, written);
    if (path === undefined || written.includes("://"))
      throw new RenderUnavailableError(`${code(written)} is outside the repository.`, { kind: "unsupported" });
    return path;
  };
  const older = kustomization.items("helmChartInflationGenerator");
  const homeIn = (holder: Document | undefined): string | undefined => textAt(holder?.value, "chartHome");
  const sharedHome = older.map(homeIn).findLast(Boolean) ?? homeIn(kustomization.last("helmGlobals"));
  const charts = [...kustomization.items("helmCharts"), ...older.map(withNewerFields), ...helmGenerators];
  const units = charts.map(async (item) => {
    const home = (helmGenerators.includes(item) ? homeIn(item) : sharedHome) ?? "charts";
    const text = (key: string): string | undefined => textAt(item.value, key);
    const [name = "", version = "", repository] = [text("name"), text("version"), text("repo")];
    const local = [`${name}-${version}/${name}`, name]
      .map((each) => within(`${home}/${each}`))
      .find((each) => context.checkout.has(`${each}/Chart.yaml`));
    if (local === undefined && !repository)
      throw new RenderUnavailableError(`The chart ${code(name)} is not in ${code(home)}.`, { kind: "absent-file" });
    const chart: Chart = local
      ? { folder: local }
      : remoteChart(context, { repository: repository ?? "", name, version });

    const inline = fieldOf(item, "valuesInline");
    const file = [text("valuesFile") ?? []].flat().map((each): Values => ({ file: within(each) }));
    const first = { merge: [inline, ...file], replace: [inline] }[text("valuesMerge") ?? ""] ?? [...file, inline];
    const more = textsAt(item.value, "additionalValuesFiles").map((each): Values => ({ file: within(each) }));
    const own = text("namespace") ?? textAt(kustomization.last("namespace")?.value) ?? namespace;
    const declaration = { title: `The chart ${code(name)}`, source: item.source, namespace: own, declared };
    return releaseUnit(context, declaration, {
      chart,
      name: text("releaseName") ?? "release-name",
      values: [...first, ...more],
      flags: [
        ...textsAt(item.value, "apiVersions").map((each) => `--api-versions=${each}`),
        ...[text("kubeVersion") ?? []].flat().map((each) => `--kube-version=${each}`),
        ...(valueAt(item.value, ["skipHooks"]) === true ? ["--no-hooks"] : []),
        ...(valueAt(item.value, ["skipTests"]) === true ? ["--skip-tests"] : []),
      ],
    });
  });
  return Promise.all(units);
}

function withNewerFields({ value, source }: Document): Document {
  const asWritten = ([key, ...rest]: FieldPath): FieldPath => (key ? [OLDER_FIELDS[key] ?? key, ...rest] : []);
  return {
    value: Object.fromEntries(Object.entries(OLDER_FIELDS).map(([key, older]) => [key, valueAt(value, [older])])),
    source: {
      file: source.file,
      locate: (path) => source.locate(asWritten(path)),
      rewrite: (path, replacement) => source.rewrite(asWritten(path), replacement),
    },
  };
}
