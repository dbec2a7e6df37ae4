import type { Survey, SurveyedEnvironment } from "../environments/survey.js";
import { counted, listed } from "../prose.js";

/** A name from the repository, as a YAML scalar that stays on its line, in a comment too. */
function scalar(text: string): string {
  if (/^[a-z][\w./@-]*$/i.test(text) && !/^(y|n|yes|no|on|off|true|false|null)$/i.test(text)) return text;
  return JSON.stringify(text).replace(
    /[\p{Cc}\p{Zl}\p{Zp}]/gu,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function environmentLines({ name, origin, namespaces, workloads, quotas }: SurveyedEnvironment): string[] {
  const [namespace = "default"] = namespaces;
  return [
    `  # ${counted(workloads, "workload")} and ${counted(quotas, "quota")}: ${origin.replace(/`|[\p{Cc}\p{Zl}\p{Zp}]/gu, "")}.`,
    `  ${scalar(name)}:`,
    `    # nodes: .github/nodes/${name.replace(/[^\w-]+/g, "-").replace(/^-|-$/g, "") || "cluster"}.json`,
    ...(quotas > 0
      ? []
      : [
          "    # namespaces:",
          `    #   ${scalar(namespace)}:`,
          "    #     quota: { requests.cpu: 8, requests.memory: 16Gi }",
        ]),
  ];
}

/** A policy that lets remote charts be read, and changes nothing else until a line of it is uncommented. */
export function starterPolicy({ environments, hostsNeeded }: Survey): string {
  const notable = environments.filter(
    ({ workloads, quotas, unmeasured }) => workloads + quotas + unmeasured.length > 0,
  );
  const sections = [
    [
      "# Headroom's policy. Everything in it is optional, and a pull request is judged by the base branch's copy.",
      "version: 1",
    ],
    ["# An advisory gate reports and never fails, which suits the first weeks.", "# gate:", "#   mode: advisory"],
    ["# Files and folders that are not deployed.", "# ignore: [examples, docs]"],
    [
      "# Each rule can be error, warning, notice or off. `headroom explain` describes them.",
      "# rules:",
      "#   best-effort: notice",
    ],
    [
      "# Fetch charts and bases from the public hosts that the base branch already deploys from.",
      ...(hostsNeeded.length > 0 ? [`# Today: ${listed(hostsNeeded.map(scalar), 8)}.`] : []),
      "render:",
      "  trustDeployedHosts: true",
      "  # A host on a private network, or one without HTTPS, has to be listed.",
      "  # allowedHosts: [charts.internal.example.com]",
    ],
    notable.length === 0
      ? []
      : [
          "# What `headroom environments` found. `nodes` names a file with the output of `kubectl get nodes -o json`,",
          "# and `quota` describes a ResourceQuota that is not in this repository.",
          "# To set the environments by hand, give each a list of `paths`. That turns discovery off.",
          "environments:",
          ...notable.flatMap(environmentLines),
        ],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}
