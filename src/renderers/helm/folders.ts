import { baseName, parentOf, resolveWithin, withAncestors } from "../../files/paths.js";

const CHART_SUBFOLDERS = ["templates", "charts", "crds", "files", "ci", "tests", "values"];

/** Where the charts of one side are, by file names alone. */
export class ChartFolders {
  /** The charts that are not vendored in another. */
  readonly outermost: readonly string[];
  readonly #templates: ReadonlySet<string>;
  readonly #outermost: ReadonlySet<string>;
  readonly #subfolders: ReadonlySet<string>;

  constructor(paths: readonly string[]) {
    const all = paths.filter((path) => baseName(path) === "Chart.yaml").map(parentOf);
    const vendored = new Set(all.map((folder) => inChart(folder, "charts")));
    this.outermost = all.filter((folder) => !isBelowAny(folder, vendored));
    this.#outermost = new Set(this.outermost);
    this.#templates = new Set(all.map((folder) => inChart(folder, "templates")));
    this.#subfolders = new Set(
      this.outermost.flatMap((folder) => CHART_SUBFOLDERS.map((name) => inChart(folder, name))),
    );
  }

  isTemplate(path: string): boolean {
    return isBelowAny(path, this.#templates);
  }

  isChartFile(path: string): boolean {
    return this.#outermost.has(parentOf(path)) || isBelowAny(path, this.#subfolders);
  }
}

function isBelowAny(path: string, folders: ReadonlySet<string>): boolean {
  return folders.size > 0 && withAncestors(path).some((each) => folders.has(each));
}

export function inChart(folder: string, name: string): string {
  return resolveWithin(folder, name) ?? "";
}
