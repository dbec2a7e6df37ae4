import type { Pair } from "./differences.js";
import { childOf, type Setting } from "./syntax/setting.js";
import { OTHERWISE } from "./syntax/template.js";

/** Where in its file a setting stands. */
export interface Place {
  /** The keys down to it. A pair's name and a JSON patch's path stand for their `value`. */
  readonly keys: readonly string[];
  /** The same for people, with the names of items. */
  readonly path: string;
  /** The Kubernetes object that its document is. */
  readonly document?: ObjectName;
  /** The innermost object around it, or the target of the patch that it is in. */
  readonly object?: ObjectName;
  /** The innermost condition of a template that it stands under. */
  readonly when?: string;
}

export interface ObjectName {
  readonly kind: string;
  /** Undefined where a template makes it. */
  readonly name?: string;
}

export function eitherOf({ base, head }: Pair): Setting {
  return (head ?? base) as Setting;
}

export function placeOf(trail: readonly Pair[]): Place {
  const settings = trail.map(eitherOf);
  const keys: string[] = [];
  let path = "";
  for (const [index, { key, label }] of settings.entries()) {
    const parent = settings[index - 1];
    const isValueOfPair = key === "value" && parent?.label !== undefined;
    const own = isValueOfPair
      ? parent.label?.startsWith("/")
        ? pointerKeys(parent.label)
        : [parent.label ?? ""]
      : [key];
    for (const each of own.filter(Boolean)) {
      keys.push(each);
      path += path === "" ? each : `.${each}`;
    }
    const isItem = label !== undefined && index > 1 && settings[index + 1]?.key !== "value";
    if (isItem) path += `[${label}]`;
  }
  const objects = settings.map(objectOf);
  return {
    keys,
    path: path.replace(/^spec\.(?=.*\.)/, ""),
    document: objects[1],
    object: objects.findLast((object) => object !== undefined),
    when: conditionOf(trail),
  };
}

function pointerKeys(pointer: string): string[] {
  return pointer.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

const OBJECTS = new WeakMap<Setting, { readonly object?: ObjectName }>();

/** Kept, since a mapping with many keys would else be searched once for each. */
function objectOf(setting: Setting): ObjectName | undefined {
  let known = OBJECTS.get(setting);
  if (!known) {
    const target = childOf(setting, "patch") && childOf(setting, "target");
    const kind = childOf(target ?? (childOf(setting, "apiVersion") && setting), "kind")?.value;
    const name = childOf(target ?? childOf(setting, "metadata"), "name")?.value;
    known = kind ? { object: { kind, name: name && /^[\w.:-]+$/.test(name) ? name : undefined } } : {};
    OBJECTS.set(setting, known);
  }
  return known.object;
}

/** `production` for `if eq .Environment.Name "production"`. The side that has a branch of its own says. */
function conditionOf(trail: readonly Pair[]): string | undefined {
  const conditions = trail.flatMap(({ base, head }) => {
    const isFallback = (head?.when?.at(-1) ?? OTHERWISE) === OTHERWISE;
    return (isFallback ? (base?.when ?? head?.when) : head?.when) ?? [];
  });
  const text = conditions.findLast((each) => each === OTHERWISE || each.startsWith("if "));
  if (text === undefined || text === OTHERWISE) return text;
  return /^if \(?(?:eq \S+|\S+ ==) ["']([^"']+)["']\)?$/.exec(text)?.[1] ?? text.slice("if ".length);
}
