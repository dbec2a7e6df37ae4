import { dump } from "js-yaml";
import { RESOURCE_NAMES } from "../../kubernetes/resource-names.js";
import { type Settings, settingsFor } from "../../policy/settings.js";
import type { RuleId } from "../../rule-ids.js";
import { RULES } from "../../rules/index.js";
import { MEASURED } from "../../usage/measurement.js";
import { anyOf, quoted } from "../../usage/promql.js";
import { Expressions } from "./expressions.js";
import { policyFor, type Target } from "./target.js";

/** An alert, and the rule that says the same before the merge. */
interface Alert {
  readonly name: string;
  readonly rule: RuleId;
  readonly expr: string;
  readonly description: string;
}

const SEVERITY = { error: "critical", warning: "warning", notice: "info" } as const;
const SHARE = "{{ $value | humanizePercentage }}";
const QUOTA = "{{ $labels.resource }} in quota {{ $labels.namespace }}/{{ $labels.resourcequota }}";

/** A rule file for Prometheus, or with `asObject` a PrometheusRule. A rule that the policy turns off has no alert. */
export function renderAlerts(target: Target, asObject = false): string {
  const settings = settingsFor(...policyFor(target));
  const rules = alerts(target, settings).flatMap(({ name, rule, expr, description }) => {
    const byDefault = RULES.find(({ id }) => id === rule)?.severity ?? "warning";
    const severity = settings.rule(rule, null) ?? byDefault;
    if (severity === "off") return [];
    // Long enough for the surge of a rollout to pass.
    return [
      {
        alert: `Headroom${name}`,
        expr,
        for: "15m",
        labels: { severity: SEVERITY[severity], rule },
        annotations: { description },
      },
    ];
  });
  const spec = { groups: [{ name: "headroom", rules }] };
  const object = {
    apiVersion: "monitoring.coreos.com/v1",
    kind: "PrometheusRule",
    metadata: { name: "headroom" },
    spec,
  };
  return `# Written by \`headroom monitoring\`. Change the policy and run it again.\n${dump(asObject ? object : spec, { lineWidth: -1 })}`;
}

function alerts({ policy: { thresholds }, cluster }: Target, settings: Settings): Alert[] {
  const of = new Expressions(cluster.name, cluster.value && `${cluster.name}=${quoted(cluster.value)}`);
  const whereOn = (rule: RuleId): string | undefined => {
    const off = settings.namedNamespaces.filter((name) => settings.rule(rule, name) === "off");
    return off.length > 0 ? `namespace!~${anyOf(off)}` : undefined;
  };
  const exceeding = whereOn("quota-exceeded");
  return [
    ...MEASURED.map(
      (resource): Alert => ({
        name: resource === "cpu" ? "CPUOvercommit" : "MemoryOvercommit",
        rule: "node-loss",
        expr: `${of.sum(of.stated("requests", resource))} / ${of.afterNodeLoss(resource)} > 1`,
        description: `Pods request ${SHARE} of the ${RESOURCE_NAMES[resource]} that is left if the largest node fails.`,
      }),
    ),
    {
      name: "MemoryLimitsOvercommit",
      rule: "limits-overcommit",
      expr: `${of.sum(of.stated("limits", "memory"))} / ${of.sum(of.allocatable("memory"))} > ${thresholds.memoryLimits} / 100`,
      description: `Memory limits add up to ${SHARE} of what the nodes have.`,
    },
    {
      name: "QuotaAlmostFull",
      rule: "quota-almost-full",
      expr: `${of.quotaFill(whereOn("quota-almost-full"))} > ${thresholds.quotaAlmostFull} / 100 < 1`,
      description: `${SHARE} of ${QUOTA} is used.`,
    },
    {
      name: "QuotaFullyUsed",
      rule: "quota-full",
      expr: `${of.quotaFill(whereOn("quota-full"))} == 1`,
      description: `All of ${QUOTA} is used.`,
    },
    {
      name: "QuotaExceeded",
      rule: "quota-exceeded",
      expr: `${of.quota("used", exceeding)} > ${of.quota("hard", exceeding)}`,
      description: `More of ${QUOTA} is used than it allows.`,
    },
  ];
}
