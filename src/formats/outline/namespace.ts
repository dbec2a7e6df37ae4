import { type Measure, namespaceMeasures } from "../../analysis/measures/measures.js";
import { missingNamespace } from "../../analysis/measures/missing-namespace.js";
import { share } from "../../kubernetes/quantity.js";
import { code, counted, listed } from "../../prose.js";
import type { EnvironmentReport, Report } from "../../report/report.js";
import { amount, percent, replicasText, requestedBy } from "../figures.js";
import { groupFindings } from "../finding-groups.js";
import { inEnvironments } from "../headline.js";
import { andMore, type Block, type Column, fold, table } from "./blocks.js";
import { findingBlocks } from "./findings.js";
import { measureColumns } from "./measure-table.js";

const MOST_ENVIRONMENTS = 10;
const MOST_CONSUMERS = 10;

/** One namespace whole, as `kubectl describe quota` would show it, with its largest consumers. */
export function namespaceOutline(report: Report, namespace: string, rows: number): Block[] {
  const missing = missingNamespace(report, namespace);
  if (missing) return [{ type: "paragraph", text: missing }];
  const environments = report.environments.filter(({ namespaces }) =>
    namespaces.some(({ name }) => name === namespace),
  );
  const findings = groupFindings(
    report.findings.filter(
      ({ object, namespaces = [object?.namespace], status }) => namespaces.includes(namespace) && status !== "fixed",
    ),
  );
  return [
    ...environments
      .slice(0, MOST_ENVIRONMENTS)
      .flatMap((environment): Block[] => [
        { type: "heading", text: `Namespace ${code(namespace)}${inEnvironments([environment.name])}` },
        ...quotaBlocks(environment, namespace, rows),
        ...consumerBlocks(environment, namespace, Math.min(rows, MOST_CONSUMERS)),
      ]),
    ...andMore(environments.length - MOST_ENVIRONMENTS),
    ...fold(counted(findings.length, "finding"), findingBlocks(findings, rows, true)),
  ];
}

function quotaBlocks(environment: EnvironmentReport, namespace: string, rows: number): Block[] {
  const measures = (namespaceMeasures(environment).find((each) => each.namespace === namespace)?.measures ?? []).filter(
    ({ quota, bound }) => quota === undefined || bound !== undefined,
  );
  const quotas = [...new Set(measures.flatMap(({ quota }) => quota ?? []))];
  const title = quotas.length > 0 ? `quota ${listed(quotas.map(code))}` : "no quota";
  const left: Column<Measure> = {
    title: "left",
    cell: ({ key, after, bound }) => (bound === undefined ? "" : amount(bound > after ? bound - after : 0n, key)),
  };
  return table(measureColumns(title, "quota", measures, true).toSpliced(-1, 0, left), measures, rows);
}

function consumerBlocks({ workloads }: EnvironmentReport, namespace: string, most: number): Block[] {
  const all = workloads.flatMap(({ namespace: own, name, head }) => (own === namespace && head ? { name, head } : []));
  const [cpu = 0n, memory = 0n] = ["cpu", "memory"].map((key) =>
    all.reduce((sum, { head }) => sum + requestedBy(head, key), 0n),
  );
  const ranked = all
    .map((each) => ({
      ...each,
      share: Math.max(share(requestedBy(each.head, "cpu"), cpu), share(requestedBy(each.head, "memory"), memory)),
    }))
    .sort((a, b) => b.share - a.share);
  const total = (title: string, key: string): Column<(typeof ranked)[number]> => ({
    title,
    cell: ({ head }) => (head.replicas ? amount(requestedBy(head, key), key) : "?"),
  });
  return table(
    [
      { title: "largest consumers", align: "left", cell: ({ name }) => code(name) },
      { title: "replicas", cell: ({ head }) => replicasText(head) },
      total("CPU", "cpu"),
      total("memory", "memory"),
      { title: "QoS", align: "left", cell: ({ head }) => head.qos },
      { title: "largest share", align: "left", cell: (row) => ({ bar: row.share, text: percent(row.share) }) },
    ],
    ranked,
    most,
  );
}
