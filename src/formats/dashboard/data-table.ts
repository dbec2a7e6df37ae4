import { ONE, type Quantity } from "../../kubernetes/quantity.js";
import type { MonthlyCost } from "../../report/report.js";
import { amount, fullnessTone, money, percent, roughAmount } from "../figures.js";
import { type Content, type Html, html, sentence } from "./html.js";

/** A number to sort by makes the cell sort by it. Other cells sort by their text, and empty ones last. */
export type DataCell = { readonly show: Content; readonly sort?: number; readonly wide?: boolean } | undefined;

export interface DataColumn<Row> {
  readonly title: string;
  /** A title over this column and its neighbours of the same group. */
  readonly group?: string;
  readonly kind?: "text" | "gauge";
  cell(row: Row): DataCell;
}

/** Rows past these stay hidden until they are asked for, which keeps a large page quick. */
const FIRST_ROWS = 20;

/** A table that sorts, and filters when it is long. Columns that are empty throughout are left out. */
export function dataTable<Row>(name: string, columns: readonly DataColumn<Row>[], rows: readonly Row[]): Content {
  if (rows.length === 0) return undefined;
  const filled = columns
    .map((column) => ({ ...column, cells: rows.map(column.cell) }))
    .filter(({ cells }) => cells.some(Boolean))
    .map((column, index, all) => ({
      ...column,
      style: `${column.kind ?? "number"}${index > 0 && column.group !== all[index - 1]?.group ? " edge" : ""}`,
    }));
  const groups = filled.flatMap(({ group, style }, index) => {
    if (index > 0 && group === filled[index - 1]?.group) return [];
    const end = filled.findIndex((other, later) => later > index && other.group !== group);
    return html`<td class="${style}" colspan="${(end < 0 ? filled.length : end) - index}">${group}</td>`;
  });
  const headers = filled.map(
    ({ title, group, style }) => html`
      <th class="${style}"><button${group && html` aria-label="${group} ${title}"`}>${title}</button></th>`,
  );
  const body = rows.map(
    (_, index) =>
      html`<tr${index >= FIRST_ROWS && html` hidden`}>${filled.map(({ cells, style }) => td(cells[index], style))}</tr>`,
  );
  const long = rows.length > FIRST_ROWS;
  return html`
    <div class="data" data-first="${FIRST_ROWS}">
      ${long && html`<input type="search" placeholder="Filter ${name}" aria-label="Filter ${name}">`}
      <div class="scroll">
        <table aria-label="${name}">
          <thead>${groups.length > 1 && html`<tr class="groups">${groups}</tr>`}<tr>${headers}</tr></thead>
          <tbody>${body}</tbody>
        </table>
      </div>
      ${long && html`<footer><span role="status"></span><button type="button" class="more">Show more</button></footer>`}
    </div>`;
}

function td(cell: DataCell, style: string): Html {
  const sort = cell?.sort !== undefined && html` data-sort="${Math.min(cell.sort, Number.MAX_VALUE)}"`;
  const classes = `${style}${cell?.wide ? " wide" : ""}`.replace(/^text ?/, "");
  return html`<td${classes && html` class="${classes}"`}${sort}>${cell?.show}</td>`;
}

export function textCell(show: Content): DataCell {
  return show ? { show } : undefined;
}

export function countCell(count: number | undefined): DataCell {
  return count === undefined ? undefined : { show: count, sort: count };
}

export function amountCell(quantity: Quantity | undefined, resource: string): DataCell {
  return quantity === undefined
    ? undefined
    : { show: amount(quantity, resource), sort: Number(quantity) / Number(ONE) };
}

export function sumCell(quantity: Quantity | undefined, resource: string): DataCell {
  const cell = amountCell(quantity, resource);
  return cell && { ...cell, show: roughAmount(quantity ?? 0n, resource) };
}

export function costCell(cost: MonthlyCost | undefined): DataCell {
  return cost && { show: sentence(money(cost.head, cost.currency)), sort: cost.head };
}

export function gaugeCell(fraction: number, label?: Content): DataCell {
  const fill = html`<i class="${fullnessTone(fraction)}" style="width:${width(fraction)}"></i>`;
  const note = label && html`<small class="under">${label}</small>`;
  return {
    show: html`<span class="bar">${fill}</span><span class="share">${percent(fraction)}</span>${note}`,
    sort: fraction,
  };
}

/** A CSS percentage. */
export function width(fraction: number): string {
  return `${(Math.min(fraction, 1) * 100).toFixed(1)}%`;
}

/** A name that opens the `detail` of this id. */
export function opener(id: string, label: Content): Html {
  return html`<button class="open" data-open="${id}" aria-haspopup="dialog">${label}</button>`;
}

/** What a click on a name shows. In a data block it stays unparsed until then, which a `template` would not. */
export function detail(id: string, title: Content, subtitle: Content, body: Content): Html {
  return html`<script type="text/html" id="${id}"><h2 id="detail-title">${title}</h2><p class="guide">${subtitle}</p>${body}</script>`;
}

/** A row's name, with where it is below it in small type. */
export function nameCell(name: Content, place?: string | false): DataCell {
  return { show: html`${name}${place && html` <small class="under">${place}</small>`}`, wide: true };
}
