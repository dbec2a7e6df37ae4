import { code } from "../../../prose.js";
import { resolveWithin } from "../../paths.js";
import { fieldOf, textAt, textsAt } from "../fields.js";
import { type Chart, releasePart, remoteChart, type Values } from "../helm/release.js";
import { Obstacle } from "../obstacle.js";
import type { Part, Subject, Workshop } from "../part.js";
import type { Kustomization } from "./kustomization.js";

/** The releases of a kustomization's `helmCharts`. Kustomize would fetch them from any host, so they are rendered first. */
export function inflatedCharts(
  workshop: Workshop,
  { namespace, declared }: Subject,
  folder: string,
  kustomization: Kustomization,
): Promise<Part[]> {
  if (kustomization.last("helmChartInflationGenerator")) {
    throw new Obstacle("It uses `helmChartInflationGenerator`. Run `kustomize edit fix` to have `helmCharts` instead.");
  }
  const within = (written: string): string => {
    const path = resolveWithin(folder, written);
    if (path === undefined || written.includes("://"))
      throw new Obstacle(`${code(written)} is outside the repository.`);
    return path;
  };
  const home = textAt(kustomization.last("helmGlobals")?.value, "chartHome") ?? "charts";
  const parts = kustomization.items("helmCharts").map(async (item) => {
    const text = (key: string): string | undefined => textAt(item.value, key);
    const [name = "", version = "", repository] = [text("name"), text("version"), text("repo")];
    const local = [`${name}-${version}/${name}`, name]
      .map((each) => within(`${home}/${each}`))
      .find((each) => workshop.checkout.has(`${each}/Chart.yaml`));
    if (local === undefined && !repository) throw new Obstacle(`The chart ${code(name)} is not in ${code(home)}.`);
    const chart: Chart = local
      ? { folder: local }
      : remoteChart(workshop, { repository: repository ?? "", name, version });

    const inline = fieldOf(item, "valuesInline");
    const file = [text("valuesFile") ?? []].flat().map((each): Values => ({ file: within(each) }));
    const first = { merge: [inline, ...file], replace: [inline] }[text("valuesMerge") ?? ""] ?? [...file, inline];
    const more = textsAt(item.value, "additionalValuesFiles").map((each): Values => ({ file: within(each) }));
    const own = text("namespace") ?? textAt(kustomization.last("namespace")?.value) ?? namespace;
    const subject = { title: `The chart ${code(name)}`, source: item.source, namespace: own, declared };
    return releasePart(workshop, subject, {
      chart,
      name: text("releaseName") ?? "release-name",
      values: [...first, ...more],
    });
  });
  return Promise.all(parts);
}
