import type { JsonObject } from "../../kubernetes/manifest.js";

/** A panel in Grafana's JSON model, before it has a place. */
export interface Panel extends JsonObject {
  readonly type: string;
  readonly title: string;
}

export const DATASOURCE = { type: "prometheus", uid: "$datasource" };

/** Expressions by their legend or column. */
type Queries = Readonly<Record<string, string>>;

function targets(queries: Queries, settings: JsonObject): JsonObject[] {
  return Object.entries(queries).map(([legendFormat, expr], index) => ({
    refId: referenceOf(index),
    datasource: DATASOURCE,
    expr,
    legendFormat,
    ...settings,
  }));
}

function referenceOf(index: number): string {
  return String.fromCharCode("A".charCodeAt(0) + index);
}

/** @param steps the colour below all the others, then each colour from its value on */
export function colours(lowest: string, ...steps: readonly (readonly [number, string])[]): JsonObject {
  return {
    color: { mode: "thresholds" },
    thresholds: { mode: "absolute", steps: [[null, lowest], ...steps].map(([value, color]) => ({ value, color })) },
  };
}

export function lines(title: string, unit: string, queries: Queries): Panel {
  return { type: "timeseries", title, fieldConfig: { defaults: { unit, min: 0 } }, targets: targets(queries, {}) };
}

export function figure(title: string, defaults: JsonObject, expr: string): Panel {
  return { type: "stat", title, fieldConfig: { defaults }, targets: targets({ [title]: expr }, { instant: true }) };
}

export function bars(title: string, defaults: JsonObject, queries: Queries): Panel {
  return {
    type: "bargauge",
    title,
    fieldConfig: { defaults: { unit: "percentunit", min: 0, max: 1, ...defaults } },
    options: { orientation: "horizontal", displayMode: "basic" },
    targets: targets(queries, { instant: true }),
  };
}

/** One row for each set of labels and one column for each query, sorted by the first. */
export function table(title: string, unit: string, hiddenLabel: string, queries: Queries): Panel {
  const columns = Object.keys(queries);
  // Grafana names the column of values after its query only where there are several.
  const renameByName = Object.fromEntries(
    columns.map((column, index) => [columns.length === 1 ? "Value" : `Value #${referenceOf(index)}`, column]),
  );
  return {
    type: "table",
    title,
    fieldConfig: { defaults: { unit } },
    options: { sortBy: [{ displayName: columns[0], desc: true }] },
    targets: targets(queries, { instant: true, format: "table" }),
    transformations: [
      { id: "merge", options: {} },
      { id: "organize", options: { excludeByName: { Time: true, [hiddenLabel]: true }, renameByName } },
    ],
  };
}

const GRID_WIDTH = 24;

/** Puts the panels of each row side by side, and the rows below one another. */
export function arrange(rows: readonly (readonly Panel[])[]): JsonObject[] {
  let top = 0;
  return rows
    .flatMap((row) => {
      const [y, w, h] = [top, GRID_WIDTH / row.length, row[0]?.type === "stat" ? 4 : 9];
      top += h;
      return row.map((panel, index) => ({ ...panel, datasource: DATASOURCE, gridPos: { x: index * w, y, w, h } }));
    })
    .map((panel, index) => ({ id: index + 1, ...panel }));
}
