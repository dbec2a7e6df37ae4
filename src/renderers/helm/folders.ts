import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";

const CHART_SUBFOLDERS = ["templates", "charts", "crds", "files", "ci", "tests", "values"];

/** Where the charts of one side are, by file names alone. */
export class ChartFolders {
  /** The charts that are not vendored in another. */
  readonly outermost: readonly string[];
  readonly #templates: readonly string[];

  constructor(paths: readonly string[]) {
    const all = paths.filter((path) => baseName(path) === "Chart.yaml").map(parentOf);
    this.#templates = all.map((folder) => inChart(folder, "templates"));
    this.outermost = all.filter(
      (folder) => !all.some((outer) => outer !== folder && isWithin(folder, inChart(outer, "charts"))),
    );
  }

  isTemplate(path: string): boolean {
    return this.#templates.some((folder) => isWithin(path, folder));
  }

  isChartFile(path: string): boolean {
    return this.outermost.some(
      (folder) =>
        isWithin(path, folder) &&
        (parentOf(path) === folder || CHART_SUBFOLDERS.some((name) => isWithin(path, inChart(folder, name)))),
    );
  }
}

export function inChart(folder: string, name: string): string {
  return resolveWithin(folder, name) ?? "";
}
