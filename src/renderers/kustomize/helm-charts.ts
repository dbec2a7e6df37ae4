import { resolveWithin } from "../../files/paths.js";
import { fieldOf, textAt, textsAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { type Chart, releaseUnit, remoteChart, type Values } from "../helm/release.js";
import type { RenderContext, RenderUnit, UnitDeclaration } from "../render-unit.js";
import type { Kustomization } from "./kustomization.js";

/** The releases of a kustomization's `helmCharts`. Kustomize would fetch them from any host, so they are rendered first. */
export function inflatedCharts(
  context: RenderContext,
  { namespace, declared }: UnitDeclaration,
  folder: string,
  kustomization: Kustomization,
): Promise<RenderUnit[]> {
  if (kustomization.last("helmChartInflationGenerator")) {
    throw new RenderUnavailableError(
      "It uses `helmChartInflationGenerator`. Run `kustomize edit fix` to have `helmCharts` instead.",
      { kind: "unsupported" },
    );
  }
  const within = (written: string): string => {
    const path = resolveWithin(folder, written);
    if (path === undefined || written.includes("://"))
      throw new RenderUnavailableError(`${code(written)} is outside the repository.`, { kind: "unsupported" });
    return path;
  };
  const home = textAt(kustomization.last("helmGlobals")?.value, "chartHome") ?? "charts";
  const units = kustomization.items("helmCharts").map(async (item) => {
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
    });
  });
  return Promise.all(units);
}
