import { remember } from "../../remember.js";
import { isSizingWord, wordsOf } from "./sizing-keys.js";
import type { Setting } from "./syntax/setting.js";
import { OTHERWISE } from "./syntax/template.js";

/** A setting and its counterpart. A side that does not have it is undefined. */
export interface Pair {
  readonly base: Setting | undefined;
  readonly head: Setting | undefined;
}

export interface Difference {
  /** From the file down to what differs. */
  readonly trail: readonly Pair[];
  /** `shape` where no value moves: a block is renamed, put under a condition, or its list has another order. */
  readonly of: "value" | "shape";
}

const MOST_COMPARED_BLOCKS = 2500;
const MOST_COMPARED_LEAVES = 200;
const LIKENESS = { renamed: 0.5, unnamed: 0.2 };

/** Compares two files by their keys, so that neither order nor indentation counts. */
export function differencesBetween(base: Setting[], head: Setting[]): Generator<Difference> {
  const file = (children: Setting[]): Setting => ({ key: "", line: 1, children });
  return new Comparison().of([], { base: file(base), head: file(head) });
}

class Comparison {
  readonly #ids = new Map<string, number>();
  readonly #idOf = new Map<Setting, number>();

  *of(above: readonly Pair[], pair: Pair): Generator<Difference> {
    const { base, head } = pair;
    const trail = [...above, pair];
    const isLeaf = base?.value !== undefined || head?.value !== undefined;
    const gainsChildren = !(base?.value || head?.value) && Boolean(base?.children.length || head?.children.length);
    if (isLeaf && base?.value !== head?.value && !gainsChildren) yield { trail, of: "value" };
    else if (base && head && (nameOf(base) !== nameOf(head) || conditionOf(base) !== conditionOf(head))) {
      yield { trail, of: "shape" };
    }
    const [before, after] = [base?.children ?? [], head?.children ?? []];
    const rest = new Unpaired(before, after);
    // With one edited child there is nothing to tell apart, and most of a large file is never given ids.
    if (!rest.pairAllButOne()) {
      // The order of documents means nothing, and that of patches or values files does.
      if (above.length > 0 && this.#isReordered(before, after)) yield { trail, of: "shape" };
      if (!rest.isOneSided) rest.pairBy((each) => this.#id(each));
    }
    for (const inner of counterpartsAmong(rest)) yield* this.of(trail, inner);
  }

  /** The same for two settings that say the same. */
  #id(setting: Setting): number {
    return remember(this.#idOf, setting, () => {
      const { key, when, value, children } = setting;
      const [ordered, named]: [number[], number[]] = [[], []];
      for (const child of children) (isUnnamed(child) ? ordered : named).push(this.#id(child));
      const inner = children.length > 0 ? `${ordered.join()};${named.sort((a, b) => a - b).join()}` : "";
      const text = `${inner} ${key.length} ${value?.length} ${key}${value}${when ? JSON.stringify(when) : ""}`;
      return remember(this.#ids, text, () => this.#ids.size);
    });
  }

  #isReordered(base: readonly Setting[], head: readonly Setting[]): boolean {
    const [before = [], after = []] = [base, head].map((side) => side.filter(isUnnamed).map((each) => this.#id(each)));
    const common = (ids: number[], others: number[]): string => {
      const known = new Set(others);
      return [...new Set(ids.filter((id) => known.has(id)))].join();
    };
    return common(before, after) !== common(after, before);
  }
}

function counterpartsAmong(rest: Unpaired): Pair[] {
  if (rest.isOneSided) return rest.alone();
  const pairs = [
    ...rest.pairBy((each) => (isUnnamed(each) ? undefined : `${nameOf(each)}\n${conditionOf(each)}`)),
    ...rest.pairWithFallback(),
    ...rest.pairBy((each) => (isUnnamed(each) ? undefined : nameOf(each))),
    ...rest.pairAlike(),
    ...rest.pairBy((each) => (isUnnamed(each) ? each.value === undefined : undefined)),
  ];
  return [...pairs, ...rest.alone()];
}

/** Whether two settings say the same in the same order. */
function isWrittenAlike(base: Setting, head: Setting | undefined): boolean {
  return (
    base.key === head?.key &&
    base.value === head.value &&
    base.children.length === head.children.length &&
    (base.when === head.when || JSON.stringify(base.when) === JSON.stringify(head.when)) &&
    base.children.every((child, index) => isWrittenAlike(child, head.children[index]))
  );
}

/** The children of two settings that have no counterpart yet. */
class Unpaired {
  readonly #base: Set<Setting>;
  readonly #head: Set<Setting>;

  constructor(
    private readonly allBase: readonly Setting[],
    private readonly allHead: readonly Setting[],
  ) {
    this.#base = new Set(allBase);
    this.#head = new Set(allHead);
  }

  get isOneSided(): boolean {
    return this.allBase.length === 0 || this.allHead.length === 0;
  }

  /** Where the sides are written alike but for one setting, pairs the others. Gives whether they are. */
  pairAllButOne(): boolean {
    const { allBase, allHead } = this;
    if (allBase.length !== allHead.length) return false;
    const [edited, another] = allBase.flatMap((each, index) => (isWrittenAlike(each, allHead[index]) ? [] : index));
    if (another !== undefined) return false;
    for (const [index, base] of allBase.entries()) if (index !== edited) this.#take(base, allHead[index] ?? base);
    return true;
  }

  /** In their order, those that have the same identity. */
  pairBy(identityOf: (setting: Setting) => unknown): Pair[] {
    const waiting = new Map<unknown, Setting[]>();
    for (const setting of [...this.#base].reverse()) remember(waiting, identityOf(setting), () => []).push(setting);
    waiting.delete(undefined);
    return [...this.#head].flatMap((head) => {
      const base = waiting.get(identityOf(head))?.pop();
      return base ? this.#take(base, head) : [];
    });
  }

  /** Where one side has no branch for a condition, what held under it is that side's `else`, or its only value. */
  pairWithFallback(): Pair[] {
    const fallbacks = (side: readonly Setting[]): Map<string, Setting> =>
      new Map(
        side
          .filter((each) => !isUnnamed(each) && (each.when?.at(-1) ?? OTHERWISE) === OTHERWISE)
          .map((each) => [nameOf(each), each]),
      );
    const [before, after] = [fallbacks(this.allBase), fallbacks(this.allHead)];
    const pairs = [
      ...[...this.#head].map((head) => ({ base: head.when && before.get(nameOf(head)), head })),
      ...[...this.#base].map((base) => ({ base, head: base.when && after.get(nameOf(base)) })),
    ];
    const seen = new Map<Setting, Setting>();
    return pairs.flatMap(({ base, head }) => {
      if (!base || !head || seen.get(head) === base) return [];
      seen.set(head, base);
      return this.#take(base, head);
    });
  }

  /** Blocks that hold much the same: one was renamed, or is an item with no name to go by. */
  pairAlike(): Pair[] {
    const [before = [], after = []] = [this.#base, this.#head].map((side) => [...side].filter(mayBeRenamed));
    if (before.length * after.length > MOST_COMPARED_BLOCKS || before.length * after.length === 0) return [];
    const traits = new Map([...before, ...after].map((each) => [each, traitsOf(each)]));
    return before
      .flatMap((base) => after.map((head) => ({ base, head, likeness: likeness(traits.get(base), traits.get(head)) })))
      .filter(
        ({ base, head, likeness }) => likeness >= LIKENESS[isUnnamed(base) && isUnnamed(head) ? "unnamed" : "renamed"],
      )
      .sort((a, b) => b.likeness - a.likeness)
      .flatMap(({ base, head }) => (this.#base.has(base) && this.#head.has(head) ? this.#take(base, head) : []));
  }

  alone(): Pair[] {
    return [
      ...[...this.#base].map((base) => ({ base, head: undefined })),
      ...[...this.#head].map((head) => ({ base: undefined, head })),
    ];
  }

  #take(base: Setting, head: Setting): Pair {
    this.#base.delete(base);
    this.#head.delete(head);
    return { base, head };
  }
}

function isUnnamed({ key, label }: Setting): boolean {
  return key === "" && label === undefined;
}

function nameOf({ key, label = "" }: Setting): string {
  return `${key}\n${label}`;
}

function conditionOf({ when = [] }: Setting): string {
  return when.join("\n");
}

/** `requests` that becomes `limits` is no new name for the same thing, nor is a pair's name or a patch's path. */
function mayBeRenamed({ key, label, children }: Setting): boolean {
  const isPair = label !== undefined && children.some((child) => child.key === "value");
  return children.length > 0 && !isPair && !isSizingWord(wordsOf(key).at(-1));
}

/** The paths below a setting, with and without their values. */
function traitsOf(setting: Setting, path = "", traits = new Set<string>()): Set<string> {
  if (setting.value !== undefined) traits.add(path).add(`${path}=${setting.value}`);
  for (const child of setting.children) {
    if (traits.size < 2 * MOST_COMPARED_LEAVES) traitsOf(child, `${path}.${child.key}`, traits);
  }
  return traits;
}

/** The share of what either has that both have. */
export function likeness(a: ReadonlySet<string> = new Set(), b: ReadonlySet<string> = new Set()): number {
  let common = 0;
  for (const trait of a) if (b.has(trait)) common++;
  return common / Math.max(1, a.size + b.size - common);
}
