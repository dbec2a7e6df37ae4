import type { History, Series } from "../../analysis/history/history.js";
import { magnitude } from "../../analysis/history/trend.js";
import { quantityOf } from "../../analysis/measures/amounts.js";
import { amount, keyLabel } from "../figures.js";
import { historyMethod, historyVerdict, outlook, seriesPlace, usedText } from "../outline/history.js";
import { type Html, html, sentence } from "./html.js";
import { page } from "./page.js";

const MOST_CHARTS = 120;
const PLOT = { left: 52, right: 372, top: 10, bottom: 130 };

/** A chart for each series, the most pressing first. */
export function renderHistoryPage(history: History, sourceName: string): string {
  const { tone, text } = historyVerdict(history);
  const summary = html`
    <p class="verdict ${tone}">${sentence(text)}</p>
    <p class="guide"><code>${sourceName}</code> · ${historyMethod(history)}</p>
    ${history.notes.map((note) => html`<p class="guide">${sentence(note)}</p>`)}`;
  const hidden = history.series.length - MOST_CHARTS;
  const body = html`
    <div class="legend"><span class="hue-0">total</span><span class="error">quota</span></div>
    <div class="charts">${history.series.slice(0, MOST_CHARTS).map((series) => card(series, history))}</div>
    ${hidden > 0 && html`<p class="guide aside">… and ${hidden} more. <code>--namespace</code> picks one namespace.</p>`}`;
  return page("Requests against quota", summary, [
    { title: "Trends", count: history.series.length, guide: "A dotted line extends the trend to the quota.", body },
  ]);
}

function card(series: Series, history: History): Html {
  const { text, tone } = outlook(series);
  return html`
    <article class="card">
      <h3>${sentence(seriesPlace(series, history))}</h3>
      <p>${sentence(keyLabel(series.resource))}: ${usedText(series)}</p>
      <p class="${tone ? `toned ${tone}` : "guide"}">${text}</p>
      ${chart(series, history.commits[0]?.date ?? "")}
    </article>`;
}

/** Steps, because a value holds until the commit that changes it. */
function chart({ points, resource, reachesQuota }: Series, firstDate: string): Html | undefined {
  const last = points.at(-1);
  if (!last) return undefined;
  const [start, now] = [Date.parse(firstDate), Date.parse(last.date)];
  const reached = reachesQuota ? Math.max(now, Date.parse(reachesQuota)) : now;
  // A far day would squeeze the past into a corner, so the future gets at most three times its room.
  const end = Math.min(reached, now + 3 * (now - start));
  const highest = points
    .flatMap(({ used, hard }) => [used, hard ?? "0"])
    .reduce((a, b) => (magnitude(b) > magnitude(a) ? b : a));
  const x = (time: number): string =>
    (PLOT.left + (PLOT.right - PLOT.left) * (end > start ? (time - start) / (end - start) : 0)).toFixed(1);
  const y = (value: number): string =>
    (PLOT.bottom - ((PLOT.bottom - PLOT.top) * value) / magnitude(highest)).toFixed(1);
  const steps = (field: "used" | "hard"): string =>
    points
      .map((point, index) => {
        const [value, across] = [point[field], x(Date.parse(point.date))];
        const reach = points[index - 1]?.[field] ? `H${across}` : "";
        return value === null ? reach : `${reach ? `${reach}V` : `M${across} `}${y(magnitude(value))}`;
      })
      .join("");

  const used = `${steps("used")}${end > start ? "" : `H${PLOT.right}`}`;
  const [from, to] = [magnitude(last.used), magnitude(last.hard ?? "0")];
  const projection =
    end > now &&
    html`<path class="trend" d="M${x(now)} ${y(from)}L${x(end)} ${y(from + ((to - from) * (end - now)) / (reached - now))}"/>`;
  const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
  return html`
    <svg viewBox="0 0 380 152" role="img" aria-label="${resource} from ${day(start)} to ${day(now)}">
      <path class="axis" d="M${PLOT.left} ${PLOT.top}V${PLOT.bottom}H${PLOT.right}"/>
      <path class="area" d="${used}V${PLOT.bottom}H${x(Date.parse(points[0]?.date ?? ""))}Z"/>
      <path class="quota" d="${steps("hard")}${last.hard !== null && `H${PLOT.right}`}"/>
      <path class="requested" d="${used}"/>
      ${projection}
      <text x="${PLOT.left - 6}" y="${PLOT.top + 4}" text-anchor="end">${amount(quantityOf(highest), resource)}</text>
      <text x="${PLOT.left - 6}" y="${PLOT.bottom + 4}" text-anchor="end">0</text>
      <text x="${PLOT.left}" y="148">${day(start)}</text>
      <text x="${PLOT.right}" y="148" text-anchor="end">${day(end)}</text>
    </svg>`;
}
