import { code, listed } from "../../prose.js";
import type { RuleId } from "../../rule-ids.js";
import { qualifiedName } from "../figures.js";
import type { FindingGroup } from "../finding-groups.js";
import { groupBy } from "../group-by.js";
import { inEnvironments } from "../headline.js";
import { type Block, type Column, type FindingBlock, table } from "./blocks.js";
import { findingBlock } from "./findings.js";

interface Wording {
  /** Follows `12 workloads`. */
  readonly predicate: string;
  /** Follows some of their names. */
  readonly reason: string;
  readonly remedy: string;
}

/** These hold for dozens of workloads at once, and would bury every other finding. */
const COMMON: ReadonlyMap<string, Wording> = new Map<RuleId, Wording>([
  [
    "best-effort",
    {
      predicate: "are BestEffort, and first to be evicted",
      reason: "request no CPU or memory, so the scheduler reserves nothing for them.",
      remedy: "Give each container the CPU and memory requests that it needs.",
    },
  ],
  [
    "stateful-not-guaranteed",
    {
      predicate: "hold state and are not Guaranteed",
      reason: "are evicted before Guaranteed pods when a node runs short of memory.",
      remedy: "Make the CPU and memory requests of each container equal to its limits.",
    },
  ],
  [
    "noisy-neighbour",
    {
      predicate: "hold state and can share a node with pods that have no memory limit",
      reason: "can lose their node's memory to those pods.",
      remedy: "Give those pods memory limits, or give these workloads dedicated nodes.",
    },
  ],
]);
const FEWEST_BUNDLED = 3;

/** One rule's warnings about many workloads, said once. */
export interface Bundle {
  readonly finding: FindingBlock;
  readonly size: number;
  /** Each workload, with its line. */
  table(rows: number): Block[];
}

/** Bundles the common warnings, and any that one line causes in many workloads. What blocks is never bundled. */
export function bundleCommonWarnings(
  groups: readonly FindingGroup[],
  most: number,
): { bundles: Bundle[]; rest: FindingGroup[] } {
  const warnings = groups.filter(({ finding }) => finding.severity !== "error" && finding.object && !finding.blocking);
  const causeOf = ({ finding: { rule, severity, file, line } }: FindingGroup): string =>
    `${rule} ${severity} ${COMMON.has(rule) ? "" : `${file}:${line}`}`;
  const sets = [...groupBy(warnings, causeOf).values()]
    .filter((members) => new Set(members.map(nameOf)).size >= FEWEST_BUNDLED)
    .sort((a, b) => b.length - a.length)
    .slice(0, most);
  const bundled = new Set(sets.flat());
  return { bundles: sets.flatMap(bundleOf), rest: groups.filter((group) => !bundled.has(group)) };
}

function bundleOf(members: readonly FindingGroup[]): Bundle[] {
  const [first, ...others] = members;
  if (!first) return [];
  const environments = [...new Set(members.flatMap((each) => each.environments))];
  const isOnePlace = members.every((each) => each.environments.length === environments.length);
  const columns: Column<FindingGroup>[] = [
    { title: "workload", align: "left", cell: nameOf },
    { title: "environment", align: "left", cell: (each) => (isOnePlace ? "" : listed(each.environments.map(code))) },
    { title: "file", align: "left", cell: ({ finding }) => code(finding.file) },
    { title: "line", cell: ({ finding: { file, line } }) => ({ text: String(line), location: { file, line } }) },
  ];
  const own = findingBlock(first, true);
  const wording = COMMON.get(own.rule);
  const names = (some: readonly FindingGroup[]): string => listed([...new Set(some.map(nameOf))]);
  const finding: FindingBlock = wording
    ? {
        ...own,
        title: `${members.length} workloads ${wording.predicate}${isOnePlace ? inEnvironments(environments) : ""}`,
        reason: `${names(members)} ${wording.reason}`,
        remedy: wording.remedy,
      }
    : {
        ...own,
        title: `${own.title}, and ${others.length} more like it`,
        reason: `${own.reason} The same line causes this for ${names(others)}.`,
      };
  return [{ finding, size: members.length, table: (rows) => table(columns, members, rows) }];
}

function nameOf({ finding: { object } }: FindingGroup): string {
  return object ? code(qualifiedName(object)) : "";
}
