import { lazy, remember } from "../../remember.js";
import { fetchChart, type RemoteChart } from "../../remote/helm-repository.js";
import { digest } from "../../system/digest.js";
import {
  catchUnavailable,
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
} from "../render-unit.js";
import { type Sought, searchableText } from "../sought.js";
import { assembleChart, chartInputs } from "./chart.js";
import { filesThatCount } from "./files-read.js";
import { inChart } from "./folders.js";
import { chartMayHold } from "./preview.js";
import { folderOf, readValues, releaseJob } from "./release-job.js";
import { renderRelease } from "./release-rendering.js";
import type { Chart, Release, Values } from "./release-settings.js";
import { templatesFor } from "./templates-for.js";

// By a chart's list of files, which all its releases on one side share.
const chartNames = new WeakMap<readonly string[], ReadonlySet<string>>();
const chartFingerprints = new WeakMap<readonly string[], string>();

export function remoteChart({ network }: RenderContext, chart: RemoteChart): Chart {
  return { key: JSON.stringify(chart), fetch: () => fetchChart(network, chart) };
}

export async function releaseUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
): Promise<RenderUnit> {
  const { checkout } = context;
  const { chart, values, defaults = [], parameters = [] } = release;
  const chartFiles = "folder" in chart ? await chartInputs(checkout, chart.folder) : [];
  const valuesFiles = [...defaults, ...values].flatMap((each) =>
    "file" in each ? [each.file] : "inChart" in each && "folder" in chart ? [inChart(chart.folder, each.inChart)] : [],
  );
  const plain = (each: Values): unknown => ("source" in each ? { ...each, source: undefined } : each);
  const settings = [
    chart,
    release.name,
    release.flags,
    release.skipsSchema,
    declaration.namespace,
    [...values, ...parameters].map(plain),
    defaults.map(plain),
    release.omitted,
  ];
  const stated = JSON.stringify(settings);
  const counted = await filesThatCount(checkout, chartFiles, valuesFiles, stated);
  const prepared = lazy(() => releaseJob(context, declaration, release));
  const ofChart = remember(chartNames, chartFiles, () => new Set(chartFiles.map((path) => checkout.nameOf(path))));
  const others = valuesFiles.map((path) => checkout.nameOf(path)).filter((path) => !ofChart.has(path));
  return {
    inputs: others.length > 0 ? new Set([...ofChart, ...others]) : ofChart,
    fingerprint: digest([
      stated,
      remember(chartFingerprints, counted, () => fingerprintFiles(checkout, counted, null)),
      ...valuesFiles.map((path) => checkout.idOf(path) ?? ""),
    ]),
    render: renderOnce(declaration, async () => {
      const ready = await prepared();
      return "blame" in ready ? { manifests: [], failure: ready } : renderRelease(context, declaration, release, ready);
    }),
    renderPart: (mentions) =>
      catchUnavailable(
        async () => {
          const ready = await prepared();
          if ("blame" in ready) return undefined;
          const files = templatesFor(mentions, ready.job.files, ready.stated);
          if (!files) return undefined;
          if (files.size === 0) return { manifests: [] };
          const job = { ...ready.job, title: `${ready.job.title}, in part`, files };
          const part = await renderRelease(context, declaration, release, { ...ready, job });
          return part.failure ? undefined : part;
        },
        () => undefined,
      ),
    mayHold: (sought) =>
      catchUnavailable(
        () => mayHold(context, declaration, release, sought),
        () => sought.has(declaration.namespace),
      ),
  };
}

async function mayHold(
  context: RenderContext,
  declaration: UnitDeclaration,
  release: Release,
  sought: Sought,
): Promise<boolean> {
  if (sought.has(declaration.namespace)) return true;
  const { checkout } = context;
  const { values, defaults = [], parameters = [] } = release;
  const folder = await folderOf(checkout, release.chart);
  const chart = await assembleChart(context, folder, release.lock === "followed");
  const given = await readValues(checkout, declaration, [...defaults, ...values], folder);
  if ("blame" in given) return false;
  const set = parameters.map(({ name, value }) => `${name}: ${String(value).replace(/[{,}]/g, " $& ")}`);
  return chartMayHold(chart, [searchableText(given.map(({ value }) => value)), ...set].join("\n"), sought);
}
