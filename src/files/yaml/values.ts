import { type AliasEvent, EVENT_ID, type Event, getScalarValue, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import { isObject } from "../../kubernetes/manifest.js";
import { LIMITS } from "../../limits.js";
import type { Budget } from "./budget.js";
import type { Parsed } from "./events.js";
import { resolvePlain } from "./scalars.js";
import { lineAt, SyntaxFault } from "./syntax-fault.js";

/** Long text counts as several values, since comparing it takes as long. */
const CHARACTERS_PER_VALUE = 128;

interface Anchored {
  readonly value: unknown;
  readonly size: number;
  readonly height: number;
}

export function scalarValue(text: string, event: ScalarEvent): unknown {
  const source = getScalarValue(text, event);
  if (event.tagStart < 0) return event.style === SCALAR_STYLE.PLAIN ? resolvePlain(source) : source;
  const tag = /^(?:!!|!<tag:yaml\.org,2002:)(\w+)>?$/.exec(text.slice(event.tagStart, event.tagEnd))?.[1] ?? "";
  if (tag === "binary") return Buffer.from(source, "base64").toString();
  // Any other tag leaves the text as it is.
  return ["int", "float", "bool", "null"].includes(tag) ? resolvePlain(source) : source;
}

export function isMergeKey(text: string, event: Event | undefined): boolean {
  return (
    event?.type === EVENT_ID.SCALAR &&
    event.style === SCALAR_STYLE.PLAIN &&
    event.valueEnd - event.valueStart === 2 &&
    text.startsWith("<<", event.valueStart)
  );
}

/** The JSON that kubectl makes of a document: the last of two equal keys wins, and so does a merge that comes later. */
export function buildValue({ text, events }: Parsed, budget: Budget): unknown {
  const anchors = new Map<string, Anchored>();
  let next = 1;
  let [size, deepest, offset] = [0, 0, 0];
  const fail = (message: string, pastLimit = false): never => {
    throw new SyntaxFault(message, lineAt(text, Math.min(offset, text.length - 1)), pastLimit);
  };

  const alias = (event: AliasEvent, depth: number): unknown => {
    offset = event.anchorStart;
    const target =
      anchors.get(text.slice(event.anchorStart, event.anchorEnd)) ?? fail("an alias names no anchor before it");
    size += target.size;
    deepest = Math.max(deepest, depth + target.height);
    budget.aliased -= target.size;
    if (budget.aliased < 0) fail(`its aliases expand past the limit of ${LIMITS.aliasExpansion} values`, true);
    if (deepest > LIMITS.nesting) fail(`it is nested deeper than the limit of ${LIMITS.nesting}`, true);
    return target.value;
  };

  const isOpen = (): boolean => {
    if (events[next]?.type !== EVENT_ID.POP) return true;
    next++;
    return false;
  };

  const mapping = (depth: number): unknown => {
    const object: Record<string, unknown> = {};
    while (isOpen()) {
      const merges = isMergeKey(text, events[next]);
      const key = node(depth);
      if (typeof key === "object") fail(key === null ? "a key is empty" : "a key is a list or a mapping");
      const value = node(depth);
      if (!merges) set(object, String(key), value);
      for (const source of !merges ? [] : Array.isArray(value) ? value.toReversed() : [value]) {
        if (!isObject(source)) return fail("`<<` merges something that is not a mapping");
        for (const [name, item] of Object.entries(source)) set(object, name, item);
      }
    }
    return object;
  };

  const node = (depth: number): unknown => {
    const event = events[next++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return null;
    if (event.type === EVENT_ID.ALIAS) return alias(event, depth);
    const [sizeBefore, deepestBefore] = [size++, deepest];
    deepest = depth;
    let value: unknown;
    if (event.type === EVENT_ID.SCALAR) {
      if (event.valueStart >= 0) offset = event.valueStart;
      value = scalarValue(text, event);
      size += Math.floor((event.valueEnd - event.valueStart) / CHARACTERS_PER_VALUE);
      if (typeof value === "number" && !Number.isFinite(value)) fail("JSON has no infinite number and no NaN");
    } else if (event.type === EVENT_ID.MAPPING) {
      value = mapping(depth + 1);
    } else {
      const items: unknown[] = [];
      while (isOpen()) items.push(node(depth + 1));
      value = items;
    }
    if (event.anchorStart >= 0) {
      anchors.set(text.slice(event.anchorStart, event.anchorEnd), {
        value,
        size: size - sizeBefore,
        height: deepest - depth,
      });
    }
    deepest = Math.max(deepest, deepestBefore);
    return value;
  };
  return node(0);
}

function set(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key === "__proto__") Object.defineProperty(object, key, { value, enumerable: true, configurable: true });
  else object[key] = value;
}
