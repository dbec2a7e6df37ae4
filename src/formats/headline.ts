import { byQuotaKey, quantityOf } from "../analysis/measures/amounts.js";
import { ONE } from "../kubernetes/quantity.js";
import { code, counted, listed } from "../prose.js";
import type { EnvironmentReport, QuotaReport, Report, Severity } from "../report/report.js";
import type { RuleId } from "../rule-ids.js";
import { amount, HEADLINE_KEYS, signed } from "./figures.js";
import { type FindingGroup, groupFindings, isFresh } from "./finding-groups.js";
import type { Tone } from "./outline/blocks.js";
import { sizingEditSummary } from "./outline/sizing-edits.js";

export interface ReportHeading {
  readonly tone: Tone;
  readonly text: string;
  /** The finding whose title the text is, if it is one's. */
  readonly lead?: FindingGroup;
}

/** The verdict on one line of plain text, for a check run's title. */
export function headline(report: Report): string {
  const fresh = groupFindings(report.findings.filter(isFresh));
  const { text, lead } = reportHeading(report, fresh);
  const others = lead ? tally(fresh.filter((group) => group !== lead)) : "";
  return `${text}${others && ` (and ${others})`}`.replaceAll("`", "");
}

export function reportHeading(report: Report, fresh: readonly FindingGroup[]): ReportHeading {
  const blocking = fresh.filter(({ finding }) => finding.blocking);
  const tone = report.conclusion === "failure" ? "error" : "warning";
  const audit = report.mode === "audit";
  const found = tally(fresh);
  if (audit && blocking.length > 1) return { tone, text: `${found} in ${auditScope(report)}` };
  const [lead] = blocking;
  if (lead) return { tone, text: `${lead.title}${inEnvironments(lead.environments)}`, lead };

  if (audit && !found && report.environments.every(({ workloads, quotas }) => workloads.length + quotas.length === 0)) {
    const text = `No workload or quota ${report.unmeasured.length > 0 ? "could be measured" : "was found"}`;
    return { tone: report.conclusion === "failure" ? "error" : "unknown", text };
  }
  const clean = `No errors${found && ` and ${found}`} in ${auditScope(report)}`;
  const figures = netChange(report.environments) || quotaChange(report.environments);
  if (report.conclusion !== "success") {
    const edits = sizingEditSummary(report);
    const text = audit
      ? `${clean}, but not everything could be measured`
      : `Part of this change could not be measured${edits ? `: ${edits}` : figures && `. The rest${figures}`}`;
    return { tone: report.conclusion === "failure" ? "error" : "unknown", text };
  }

  const text = audit ? clean : `${passed(report)}${found && `, with ${found}`}${figures}`;
  const foldsAnError = report.findings.some(({ severity, status }) => severity === "error" && status === "existing");
  return { tone: found || foldsAnError ? "warning" : "good", text };
}

/** ` in production`, or nothing for the one environment of a repository that names none. */
export function inEnvironments(names: readonly string[], most = 4): string {
  const unnamed = names.length === 1 && (names[0] === "default" || names[0] === ".");
  return unnamed ? "" : ` in ${listed(names.map(code), most)}`;
}

/** `2 errors and 1 warning`. Notices have no place in a verdict. */
function tally(groups: readonly FindingGroup[]): string {
  const count = (severity: Severity): string[] => {
    const { length } = groups.filter(({ finding }) => finding.severity === severity);
    return length > 0 ? [counted(length, severity)] : [];
  };
  return listed([...count("error"), ...count("warning")]);
}

function auditScope({ environments }: Report): string {
  const workloads = environments.flatMap((each) => each.workloads).length;
  const quotas = environments.flatMap(distinctQuotas).length;
  const objects = listed([
    ...(workloads > 0 ? [counted(workloads, "workload")] : []),
    ...(quotas > 0 ? [counted(quotas, "quota")] : []),
  ]);
  const { length } = environments.filter(({ namespaces }) => namespaces.length > 0);
  if (!objects) return "the manifests";
  return length > 1 ? `${objects} across ${length} environments` : objects;
}

/** "Fits" is said only where there is a quota or a node to fit, and nothing is known not to. */
function passed(report: Report): string {
  if (!report.affectsCapacity) return "This change has no effect on capacity";
  if (report.findings.some(({ severity, status }) => severity === "error" && status === "existing")) {
    return "This change adds no error";
  }
  const bounded =
    report.environments.every(isBounded) && report.environments.some(({ workloads }) => workloads.length > 0);
  const doubted = report.findings.some(
    ({ rule, severity, status }) =>
      status !== "fixed" && (severity === "error" || DOES_NOT_FIT.has(rule) || rule === "quota-removed"),
  );
  return bounded && !doubted ? "This change fits" : "This change passes";
}

function isBounded({ cluster, quotas, namespaces }: EnvironmentReport): boolean {
  const withQuota = new Set(quotas.map(({ namespace }) => namespace));
  return cluster !== null || namespaces.every(({ name, changed }) => !changed || withQuota.has(name));
}

/** Rules that say that something does not fit, though a policy or a doubt has made them no error. */
const DOES_NOT_FIT: ReadonlySet<string> = new Set<RuleId>(["quota-exceeded", "unschedulable", "rollout-blocked"]);

/** `: +3 pods, +300m CPU`. Environments are never added up, so it is said only when all that move, move alike. */
function netChange(environments: readonly EnvironmentReport[]): string {
  const moved = environments.map((each) => ({ name: each.name, text: growth(each) })).filter(({ text }) => text);
  const [first] = moved;
  if (!first || moved.some(({ text }) => text !== first.text)) return "";
  return `: ${first.text}${moved.length > 1 ? ` in each of ${moved.length} environments` : inEnvironments([first.name])}`;
}

/** Said when one figure of one quota is all that moves. */
function quotaChange(environments: readonly EnvironmentReport[]): string {
  const moves = environments.flatMap((environment) =>
    distinctQuotas(environment).flatMap(({ namespace, name, kind, resources }) =>
      Object.entries(resources)
        .filter(([, { base, head }]) => base?.hard !== head?.hard)
        .map(([key, { base, head }]) => {
          const [from, to] = [base, head].map((use) => (use ? amount(quantityOf(use.hard), key) : "none"));
          const holder = kind ? name : namespace;
          return `: the ${code(key)} quota${holder === null ? "" : ` of ${code(holder)}`} goes from ${from} to ${to}`;
        }),
    ),
  );
  return moves.length === 1 && !environments.some(growth) ? moves.join("") : "";
}

/** The report lists a shared quota under each of its namespaces. */
function distinctQuotas({ quotas }: EnvironmentReport): QuotaReport[] {
  return [...new Map(quotas.map((each) => [each.sharedBy ? `${each.name} ${each.file}` : each, each])).values()];
}

function growth({ namespaces }: EnvironmentReport): string {
  const sides = namespaces.filter(({ changed }) => changed).map(({ base, head }) => [base, head].map(byQuotaKey));
  const moves = (keys: readonly (readonly [key: string, noun: string])[]): string =>
    keys
      .flatMap(([key, noun]) => {
        const change = sides.reduce((sum, [base, head]) => sum + (head?.get(key) ?? 0n) - (base?.get(key) ?? 0n), 0n);
        const isOnePod = key === "pods" && (change === ONE || change === -ONE);
        return change === 0n ? [] : `${signed(change, key)} ${isOnePod ? "pod" : noun}`;
      })
      .join(", ");
  return (
    moves([...HEADLINE_KEYS, ["requests.storage", "storage"]]) ||
    moves([
      ["limits.cpu", "CPU limit"],
      ["limits.memory", "memory limit"],
    ])
  );
}
