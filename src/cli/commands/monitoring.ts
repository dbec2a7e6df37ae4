import { join } from "node:path";
import { Command } from "commander";
import { code } from "../../prose.js";
import { writeWhole } from "../../system/write-atomically.js";
import { readClusterLabel } from "../../usage/prometheus-settings.js";
import type { Context } from "../context.js";
import { refuseEmpty } from "../input.js";

interface MonitoringFlags {
  readonly out: string;
  readonly config?: string;
  readonly environment?: string;
  readonly clusterLabel: string;
  readonly operator?: boolean;
}

export function monitoringCommand(context: Context): Command {
  return new Command("monitoring")
    .description("write Prometheus alerts with the policy's thresholds, and a Grafana dashboard")
    .argument("[path]", "a folder of the repository whose policy applies", ".")
    .requiredOption("--out <folder>", "where to write headroom-alerts.yml and headroom-dashboard.json")
    .option("--config <file>", "the policy (default: .github/capacity.yml)")
    .option("--environment <name>", "also apply the policy's settings for this environment")
    .option("--cluster-label <name[=value]>", "the label that tells clusters apart in Prometheus", "cluster")
    .option("--operator", "write the alerts as a PrometheusRule, for the Prometheus Operator")
    .action(async (path: string, flags: MonitoringFlags) => {
      refuseEmpty(flags);
      const [{ prepare }, { renderAlerts }, { renderGrafanaDashboard }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../formats/monitoring/alerts.js"),
        import("../../formats/monitoring/grafana.js"),
      ]);
      const { policy } = (await prepare({ path, config: flags.config, env: context.env })).request;
      const target = { policy, environment: flags.environment, cluster: readClusterLabel(flags.clusterLabel) };
      for (const [name, text] of [
        ["headroom-alerts.yml", renderAlerts(target, flags.operator)],
        ["headroom-dashboard.json", renderGrafanaDashboard(target)],
      ] as const) {
        await writeWhole(join(flags.out, name), text);
        context.stderr.write(`Wrote ${code(join(flags.out, name))}.\n`);
      }
    });
}
