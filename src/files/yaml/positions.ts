import { COLLECTION_STYLE, EVENT_ID, type Event, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import type { FieldPath } from "../../kubernetes/manifest.js";
import type { Parsed } from "./events.js";
import { isMergeKey, scalarValue } from "./values.js";

/** Where a value stands in the text. */
export interface Spot {
  /** Where the value starts; -1 for an empty one. */
  readonly start: number;
  readonly kind: "scalar" | "mapping" | "sequence";
  readonly scalar?: ScalarEvent;
  readonly flow: boolean;
  readonly children: Map<string | number, Entry>;
  /** Whether an alias repeats it, so that an edit would change more than one field. */
  shared: boolean;
}

export interface Entry {
  /** Where its key starts, or the item itself in a list. */
  readonly start: number;
  readonly spot: Spot;
  readonly merged?: boolean;
}

export function buildSpots({ text, events }: Parsed): Entry {
  const anchors = new Map<string, Spot>();
  let next = 1;
  const node = (): Spot => {
    const event = events[next++];
    const empty: Spot = { start: -1, kind: "scalar", flow: false, children: new Map(), shared: false };
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return empty;
    const anchor = text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return Object.assign(anchors.get(anchor) ?? empty, { shared: true });

    const spot: Spot =
      event.type === EVENT_ID.SCALAR
        ? { ...empty, start: event.valueStart, scalar: event }
        : {
            ...empty,
            start: event.start,
            kind: event.type === EVENT_ID.MAPPING ? "mapping" : "sequence",
            flow: event.style === COLLECTION_STYLE.FLOW,
          };
    while (spot.kind !== "scalar" && next < events.length && events[next]?.type !== EVENT_ID.POP) addChild(spot);
    if (spot.kind !== "scalar") next++;
    if (anchor) anchors.set(anchor, spot);
    return spot;
  };
  const addChild = ({ kind, children }: Spot): void => {
    const written = events[next];
    const merges = isMergeKey(text, written);
    const first = node();
    if (kind === "sequence") return void children.set(children.size, { start: first.start, spot: first });
    const spot = node();
    const key = first.scalar && scalarValue(text, first.scalar);
    if (!merges) return void children.set(String(key), { start: keyStart(written) ?? first.start, spot });
    for (const source of spot.kind === "sequence"
      ? [...spot.children.values()].map((item) => item.spot).reverse()
      : [spot]) {
      for (const [key, entry] of source.children) children.set(key, { ...entry, merged: true });
    }
  };
  const spot = node();
  return { start: spot.start, spot };
}

/** With its quote, or the star of an alias. */
function keyStart(key: Event | undefined): number | undefined {
  if (key?.type === EVENT_ID.ALIAS) return key.anchorStart - 1;
  if (key?.type !== EVENT_ID.SCALAR || key.valueStart < 0) return undefined;
  return key.style === SCALAR_STYLE.PLAIN ? key.valueStart : key.valueStart - 1;
}

/** The entries along a path, from the root to as far as it exists. */
export function entriesAlong(root: Entry, path: FieldPath): Entry[] {
  const entries = [root];
  for (const step of path) {
    const entry = entries.at(-1)?.spot.children.get(step);
    if (!entry) break;
    entries.push(entry);
  }
  return entries;
}
