import { ONE } from "../../kubernetes/quantity.js";
import { quantityOf } from "../measures/amounts.js";
import type { Point, Series } from "./history.js";

export const DAY = 86_400_000;
export const HORIZON_YEARS = 5;
const FEWEST_POINTS = 3;

/** A quantity as a plain number, for trends and charts only. */
export function magnitude(quantity: string): number {
  return Number(quantityOf(quantity)) / Number(ONE);
}

/** Carries the slope of the least-squares line on from the newest point, to where it meets the newest quota. */
export function trend(points: readonly Point[]): Pick<Series, "growthPerDay" | "outlook" | "reachesQuota"> {
  const growthPerDay = slope(points);
  const result = { growthPerDay, reachesQuota: null };
  const last = points.at(-1);
  if (!last || last.hard === null) return { ...result, outlook: "no-quota" };
  if (quantityOf(last.used) >= quantityOf(last.hard)) return { ...result, outlook: "at-quota" };
  if (growthPerDay === null) return { ...result, outlook: "too-short" };
  if (growthPerDay <= 0) return { ...result, outlook: "not-growing" };

  const days = (magnitude(last.hard) - magnitude(last.used)) / growthPerDay;
  if (days > HORIZON_YEARS * 365) return { ...result, outlook: "distant" };
  const reachesQuota = new Date(Date.parse(last.date) + Math.round(days * DAY)).toISOString().slice(0, 10);
  return { growthPerDay, outlook: "reaches-quota", reachesQuota };
}

function slope(points: readonly Point[]): number | null {
  const [first] = points;
  if (!first || points.length < FEWEST_POINTS) return null;
  // Measured from the first point, a flat series has a slope of exactly zero.
  const pairs = points.map(({ date, used }) => ({
    x: (Date.parse(date) - Date.parse(first.date)) / DAY,
    y: magnitude(used) - magnitude(first.used),
  }));
  if (pairs.every(({ x }) => x < 1)) return null;
  const mean = (of: (pair: (typeof pairs)[number]) => number): number =>
    pairs.reduce((sum, pair) => sum + of(pair), 0) / pairs.length;
  const [meanX, meanY] = [mean(({ x }) => x), mean(({ y }) => y)];
  return mean(({ x, y }) => (x - meanX) * (y - meanY)) / mean(({ x }) => (x - meanX) ** 2);
}
