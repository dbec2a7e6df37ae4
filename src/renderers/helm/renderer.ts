import { relativeTo } from "../../files/globs.js";
import { isManifestFile } from "../../files/manifests.js";
import { baseName, isWithin } from "../../files/paths.js";
import { textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { declarationAt, type RenderContext, type RenderUnit, uncountedUnit } from "../render-unit.js";
import type { EntryPoint, Renderer, StatedPaths } from "../renderer.js";
import { readFirst } from "./chart.js";
import { ChartFolders, inChart } from "./folders.js";
import { releaseUnit } from "./release.js";

/** `values-prod.yaml`, `values.prod.yaml`, `prod-values.yaml` or `values/prod.yaml`. */
const VARIANT = /^(?:values[-._/](?!schema\.)([^/]+)|([^/]+)[-._]values)\.ya?ml$/;
const VALUES_FILE = /(values|helmfile)[^/]*(\/[^/]+)?\.ya?ml(\.gotmpl)?$/;
const NEEDS_ITS_CHART = /(^|\/)(templates(\/|$)|(Chart|values[^/]*)\.ya?ml$)/;

export const renderer: Renderer = {
  async scan(checkout, earlier) {
    const charts = new ChartFolders(checkout.ownPaths());
    const installable = async (wanted: (path: string) => boolean): Promise<string[]> => {
      // A folder that also has a kustomization is built by Kustomize, as in Argo CD.
      const folders = charts.outermost.filter(
        (folder) => wanted(inChart(folder, "Chart.yaml")) && !earlier.some((each) => each.buildsFolder?.(folder)),
      );
      const metadata = await Promise.all(folders.map((folder) => readFirst(checkout, folder, "Chart.yaml")));
      return folders.filter((_, index) => textAt(metadata[index], "type") !== "library");
    };
    return {
      claims: (path) => charts.isChartFile(path),
      isTemplate: (path) => charts.isTemplate(path),
      scopeOf: (focus) => charts.outermost.find((folder) => isWithin(focus, folder) && NEEDS_ITS_CHART.test(focus)),
      async entryPoints(context, { wanted }) {
        const folders = await installable(wanted);
        return Promise.all(folders.flatMap((folder) => chartEntryPoints(context, folder)));
      },
      unmeasuredEntryPoints: valuesWithoutChart,
      async statedUnits(context, stated) {
        const values = await statedValues(context, stated);
        const folders = await installable((path) => stated.files.has(path));
        return Promise.all(folders.map(async (id) => ({ id, unit: await chartUnit(context, id, values) })));
      },
    };
  },
};

function chartUnit(context: RenderContext, folder: string, valuesFiles: readonly string[]): Promise<RenderUnit> {
  const declaration = declarationAt("The chart", inChart(folder, "Chart.yaml"));
  return releaseUnit(context, declaration, { chart: { folder }, values: valuesFiles.map((file) => ({ file })) });
}

/** One for the chart's own values, and one for each other values file beside them. */
function chartEntryPoints(context: RenderContext, folder: string): Promise<EntryPoint>[] {
  const { checkout } = context;
  const variants = [...checkout.filesIn(folder), ...checkout.filesIn(inChart(folder, "values"))].flatMap((file) => {
    const [, after, before] = VARIANT.exec(relativeTo(folder, file)) ?? [];
    const variant = after ?? before;
    return variant === undefined ? [] : [{ variant, files: [file] }];
  });
  return [{ variant: undefined, files: [] }, ...variants].map(async ({ variant, files }) => ({
    key: [folder, ...files].join(" "),
    folder,
    variant,
    origin: `a chart that nothing refers to, with ${files[0] ? code(baseName(files[0])) : "its own values"}`,
    markers: [inChart(folder, "Chart.yaml")],
    mayBeDependency: true,
    unit: await chartUnit(context, folder, files),
  }));
}

/** The files that the policy names outright and that hold no Kubernetes object. */
async function statedValues({ checkout }: RenderContext, { patterns, files }: StatedPaths): Promise<string[]> {
  const named = patterns.filter(
    (path) => files.has(path) && isManifestFile(path) && !/(Chart|kustomization)\.ya?ml$/.test(path),
  );
  const opened = await checkout.openReadable(named);
  // One that cannot be read stays on the list, so that the render fails and says why.
  return named.filter((path) => !opened.get(path)?.manifests.length);
}

/** Values files that set resources, where nothing says which chart they are for. */
async function valuesWithoutChart(
  { checkout }: RenderContext,
  isLeftOver: (path: string) => boolean,
): Promise<EntryPoint[]> {
  const paths = [...checkout.files.listing.keys()].filter((path) => VALUES_FILE.test(path) && isLeftOver(path));
  const reason =
    "It looks like Helm values, but nothing here says for which chart. Check the rendered output, or give the policy `paths`.";
  return [...(await checkout.openReadable(paths))]
    .filter(([, file]) => /^\s*(requests|limits|replicaCount):/m.test(file.text) && file.manifests.length === 0)
    .map(([path]) => {
      const unit = uncountedUnit(checkout, path, reason);
      return { key: path, folder: path, origin: "values that nothing refers to", markers: [path], unit };
    });
}
