import { formatQuantity, ONE, parseQuantity, type Quantity } from "../../kubernetes/quantity.js";
import type { Amounts } from "../../kubernetes/resources.js";
import type { Pair } from "./differences.js";
import { isAmount, type Sizing, sizingOf } from "./sizing-keys.js";
import { childOf, type Setting } from "./syntax/setting.js";
import { OTHERWISE } from "./syntax/template.js";

/** How far the requests of one workload probably move. */
export interface LikelyTotal {
  /** The block that holds its replicas and requests. */
  readonly block: Setting;
  readonly change: Amounts;
}

interface Stated extends Sizing {
  readonly setting: Setting;
  readonly keys: readonly string[];
  readonly amount: Quantity;
}

/** Replicas may stand one level down, in one of these, and still be the block's own. */
const HOLDS_REPLICAS = /^(autoscaling|hpa|resources|deployment|replicas)$/;
const MOST_SEARCHED = 5000;
const DEEPEST_REQUEST = 7;

/** Replicas times requests on both sides, where one block states both. It knows nothing of a chart's defaults. */
export function likelyTotalOf(trail: readonly Pair[]): LikelyTotal | undefined {
  const edited = trail.at(-1);
  const when = trail.flatMap(({ base, head }) => [...(head?.when ?? []), ...(base?.when ?? [])]);
  for (const { base, head } of trail.slice(1, -1).slice(-DEEPEST_REQUEST).reverse()) {
    const [before, after] = [base, head].map((block) => block && workloadIn(block, when));
    if (!before?.replicas && !after?.replicas) continue;
    const sides = [before, after].filter((side) => side !== undefined);
    if (sides.every(({ requests }) => requests.length === 0) && HOLDS_REPLICAS.test((head ?? base)?.key ?? ""))
      continue;
    const used = sides.flatMap(({ replicas, requests }) => [replicas, ...requests].map((each) => each?.setting));
    const isAboutIt = used.some((setting) => setting && (setting === edited?.base || setting === edited?.head));
    if (!isAboutIt || sides.some(({ replicas }) => !replicas)) return undefined;

    const change = (["cpu", "memory"] as const).flatMap((resource) => {
      const [from, to] = [before, after].map((side) => (side ? totalOf(side, resource) : 0n));
      return from === undefined || to === undefined || from === to
        ? []
        : [[resource, formatQuantity(to - from, resource)]];
    });
    const block = head ?? base;
    return block && change.length > 0 ? { block, change: Object.fromEntries(change) } : undefined;
  }
  return undefined;
}

interface Workload {
  readonly replicas: Stated | undefined;
  readonly requests: readonly Stated[];
}

/** Undefined where the block states no such request, so that a default may apply. */
function totalOf({ replicas, requests }: Workload, resource: string): Quantity | undefined {
  const stated = requests.filter(({ dimension }) => dimension === resource);
  const pods = (replicas?.amount ?? 0n) / ONE;
  return stated.length > 0 ? pods * stated.reduce((sum, { amount }) => sum + amount, 0n) : undefined;
}

function workloadIn(block: Setting, when: readonly string[]): Workload {
  const stated = statedIn(block, when);
  const counts = stated.filter(
    ({ dimension, unmistakable, bound }) => dimension === "replicas" && unmistakable && bound !== "max",
  );
  const own = counts.filter(
    ({ keys }) => keys.length === 1 || (keys.length === 2 && HOLDS_REPLICAS.test(keys[0] ?? "")),
  );
  const isAutoscaled = childOf(childOf(block, "autoscaling") ?? childOf(block, "hpa"), "enabled")?.value !== "false";
  const fixed = own.filter(({ bound }) => bound !== "min");
  // Of `webReplicas` and `workerReplicas`, nothing says which has these requests.
  const isPlain = fixed.every(({ amount }) => amount === fixed[0]?.amount);
  const replicas = own.find(({ bound }) => bound === "min" && isAutoscaled) ?? (isPlain ? fixed[0] : undefined);

  // A component with replicas of its own is another workload, and one further down than the nearest may be.
  const others = new Set(counts.filter((each) => !own.includes(each)).map(({ keys }) => keys[0]));
  const requests = stated.filter(
    ({ bound, dimension, keys }) =>
      bound === "request" &&
      /^(cpu|memory)$/.test(dimension) &&
      !others.has(keys[0]) &&
      !keys.includes("initContainers"),
  );
  const nearest = Math.min(...requests.map(({ keys }) => keys.length));
  const chosen = requests.filter(({ keys }) => keys.length === nearest);
  const isOnePod = new Set(chosen.map(({ keys }) => keys.slice(0, -1).join())).size <= 1;
  return { replicas, requests: isOnePod ? chosen : [] };
}

/** The amounts in a block. Of a condition's branches, it takes the one that the edit is under. */
function statedIn(block: Setting, when: readonly string[]): Stated[] {
  const stated: Stated[] = [];
  let searched = 0;
  const search = ({ children }: Setting, above: readonly string[]): void => {
    searched += children.length;
    if (searched > MOST_SEARCHED || above.length > DEEPEST_REQUEST) return;
    const holds = ({ when: own = [] }: Setting): boolean => own.every((each) => when.includes(each));
    const taken = new Set(children.filter(holds).map(({ key }) => key));
    for (const setting of children) {
      const isFallback = when.length > 0 && setting.when?.at(-1) === OTHERWISE && !taken.has(setting.key);
      if (!holds(setting) && !isFallback) continue;
      const { key, value = "" } = setting;
      const keys = key === "" ? above : [...above, key];
      const amount = isAmount(value) ? parseQuantity(value) : undefined;
      const sizing = amount === undefined ? undefined : sizingOf([block.key, ...keys], [value]);
      if (sizing && amount !== undefined) stated.push({ ...sizing, setting, keys, amount });
      search(setting, keys);
    }
  };
  search(block, []);
  return searched > MOST_SEARCHED ? [] : stated;
}
