import { code } from "../../prose.js";
import type { Report, Unmeasured } from "../../report/report.js";
import type { Advice } from "./replay.js";

const ADD_CEILINGS =
  "Give the policy `nodes` or `nodePools`, or a `quota` under `namespaces`, so that measured changes have something to be checked against.";

/** The settings that would have let more of one change be judged. */
export function settingsFor(report: Report): string[] {
  const settings = report.unmeasured
    .filter(({ partOfChange }) => partOfChange)
    .flatMap((each) => settingFor(each) ?? []);
  const isUnchecked = report.environments.some(
    ({ workloads, quotas, cluster }) => workloads.some(({ changed }) => changed) && quotas.length === 0 && !cluster,
  );
  return [...new Set([...settings, ...(isUnchecked ? [ADD_CEILINGS] : [])])];
}

function settingFor({ cause, remedy }: Unmeasured): string | undefined {
  switch (cause?.kind) {
    case "host-not-allowed":
      return `Set ${code("render.trustDeployedHosts: true")} in the policy, so that remote charts and bases are fetched. Private hosts also need \`--host-rules\`.`;
    case "program-missing":
      return "Install the renderers that the repository needs. `headroom environments -v` names them.";
    case "not-read":
      return "Say what is deployed with `environments.*.paths` in the policy, or pass a `--render-command` that prints the manifests.";
    case "unknown-kind":
      return "Describe the custom resources under `kinds` in the policy.";
    default:
      return remedy;
  }
}

/** @param settings those of each commit */
export function rankAdvice(settings: readonly (readonly string[])[]): Advice[] {
  const all = settings.flat();
  return [...new Set(all)]
    .map((setting) => ({ setting, commits: all.filter((each) => each === setting).length }))
    .sort((a, b) => b.commits - a.commits);
}
