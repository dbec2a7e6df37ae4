import { lazy, remember } from "../../remember.js";
import type { Eligibility } from "./node-set.js";
import type { Placement } from "./placement.js";
import type { Demand, PodGroup } from "./pod-group.js";

/** Groups that together need more of something than their nodes have. */
export interface Shortage {
  /** A resource, or the phrase for an exclusion. */
  readonly of: string;
  /** `total`: the sum is too large. `pieces`: the room is in too small pieces. `domains`: one pod to a domain. */
  readonly kind: "total" | "pieces" | "domains";
  readonly groups: readonly PodGroup[];
  readonly nodes: readonly number[];
  /** In units of the resource for `total`, and else in pods. */
  readonly needed: number;
  readonly available: number;
  /** What one of `needed` stands for, in units of the resource. */
  readonly unit: number;
}

type Pool = Pick<Eligibility, "nodes" | "allows">;

const MOST_POOLS = 32;
const MOST_SIZES = 8;
const NO_PODS: Demand = new Map();

/** The pods that can go nowhere but one pool, and the room of that pool, in one resource. */
class Load {
  readonly total: Shortage;
  readonly largestSizes: readonly number[];
  private readonly podsBySize = new Map<number, number>();
  private readonly nodesByRoom = new Map<number, number>();
  private readonly piecesByUnit = new Map<number, Pick<Shortage, "needed" | "available">>();

  constructor(daemons: Placement, demand: Demand, confined: readonly PodGroup[], { nodes }: Pool, resource: string) {
    const groups = confined.filter(({ needs }) => needs.has(resource));
    for (const group of groups) add(this.podsBySize, group.needs.get(resource) ?? 0, demand.get(group) ?? 0);
    const free = daemons.free(resource);
    for (const node of nodes) add(this.nodesByRoom, free[node] ?? 0, 1);
    const available = Math.max(0, Math.min(piecesOf(this.nodesByRoom, 1), daemons.spare(resource)));
    this.total = {
      of: resource,
      kind: "total",
      groups,
      nodes,
      needed: piecesOf(this.podsBySize, 1),
      available,
      unit: 1,
    };
    this.largestSizes = [...this.podsBySize.keys()].sort((a, b) => b - a).slice(0, MOST_SIZES);
  }

  pieces(unit: number): Pick<Shortage, "needed" | "available"> {
    return remember(this.piecesByUnit, unit, () => ({
      needed: piecesOf(this.podsBySize, unit),
      available: piecesOf(this.nodesByRoom, unit),
    }));
  }
}

/** Weighs pods against the pools that they are confined to. It sums them once, so that many questions cost little. */
export class PoolLoads {
  private readonly groupsByPool = new Map<Eligibility, PodGroup[]>();
  private readonly containment = new Map<Pool, Map<Pool, boolean>>();
  private readonly enclosing = new Map<Eligibility, Eligibility[]>();
  private readonly loads = new Map<Pool, Map<string, Load>>();

  /** @param daemons the placement of the DaemonSets alone */
  constructor(
    private readonly daemons: Placement,
    private readonly demand: Demand,
  ) {
    for (const [group, count] of demand)
      if (count > 0) remember(this.groupsByPool, daemons.eligibility(group), () => []).push(group);
  }

  /**
   * The shortages in the pools that hold one of the suspects. Their `groups` may include pods smaller than `unit`.
   * @param instead counts that replace those of the demand
   */
  *shortages(suspects: readonly PodGroup[], instead: Demand = NO_PODS): Generator<Shortage> {
    const own = [...new Set(suspects.map((group) => this.daemons.eligibility(group)))].slice(0, MOST_POOLS);
    const pools = [...new Set([...own.flatMap((pool) => this.around(pool)), ...own])].slice(0, MOST_POOLS);
    const resources = new Set(suspects.flatMap((group) => [...group.needs.keys()]));
    for (const pool of [this.anyPool(), ...pools]) {
      const changes = [...instead].filter(([group]) => this.isWithin(this.daemons.eligibility(group), pool));
      for (const resource of resources) {
        const more = new Map<number, number>();
        for (const [group, count] of changes)
          add(more, group.needs.get(resource) ?? 0, count - (this.demand.get(group) ?? 0));
        const load = this.load(pool, resource);
        const needed = load.total.needed + piecesOf(more, 1);
        if (needed > load.total.available) {
          yield { ...load.total, needed };
          continue;
        }
        for (const unit of new Set([...load.largestSizes, ...more.keys()])) {
          if (unit === 0) continue;
          const pieces = load.pieces(unit);
          const wanted = pieces.needed + piecesOf(more, unit);
          if (wanted > pieces.available) yield { ...load.total, ...pieces, kind: "pieces", needed: wanted, unit };
        }
      }
    }
  }

  /** The nodes that any pod can use. */
  private readonly anyPool = lazy((): Pool => {
    const allows = new Uint8Array(this.daemons.nodes.nodes.length);
    for (const { nodes } of this.groupsByPool.keys()) for (const node of nodes) allows[node] = 1;
    return { allows, nodes: [...allows.keys()].filter((node) => allows[node]) };
  });

  private around(inner: Eligibility): Eligibility[] {
    return remember(this.enclosing, inner, () =>
      [...this.groupsByPool.keys()].filter((pool) => this.isWithin(inner, pool)).slice(0, MOST_POOLS),
    );
  }

  private isWithin(inner: Pool, outer: Pool): boolean {
    const known = remember(this.containment, outer, () => new Map<Pool, boolean>());
    return remember(known, inner, () => inner.nodes.every((node) => outer.allows[node]));
  }

  private load(pool: Pool, resource: string): Load {
    return remember(
      remember(this.loads, pool, () => new Map<string, Load>()),
      resource,
      () => {
        const confined = [...this.groupsByPool].flatMap(([inner, groups]) =>
          this.isWithin(inner, pool) ? groups : [],
        );
        return new Load(this.daemons, this.demand, confined, pool, resource);
      },
    );
  }
}

function add(counts: Map<number, number>, size: number, count: number): void {
  counts.set(size, (counts.get(size) ?? 0) + count);
}

/** How many whole pieces of `unit` can be cut from things that are counted by their size. */
function piecesOf(countsBySize: ReadonlyMap<number, number>, unit: number): number {
  let pieces = 0;
  for (const [size, count] of countsBySize) pieces += Math.floor(size / unit) * count;
  return pieces;
}
