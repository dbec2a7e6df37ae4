import type { Survey, SurveyedEnvironment } from "../../environments/survey.js";
import { code, counted, listed } from "../../prose.js";
import { isStageName } from "../../stage-names.js";
import { type Block, type Column, fold, list, table } from "./blocks.js";

const figure = (count: number): string => (count === 0 ? "" : String(count));

const COLUMNS: readonly Column<SurveyedEnvironment>[] = [
  {
    title: "Environment",
    align: "left",
    cell: ({ name, stages }) => (stages ? `${code(name)}: ${stages.map(code).join(", ")}` : code(name)),
  },
  { title: "Namespaces", cell: ({ namespaces }) => figure(namespaces.length) },
  { title: "Workloads", cell: ({ workloads }) => figure(workloads) },
  { title: "Quotas", cell: ({ quotas }) => figure(quotas) },
  { title: "Unmeasured", cell: ({ unmeasured }) => figure(unmeasured.length) },
  {
    title: "Why",
    align: "left",
    cell: ({ origin, stages }) => (stages ? "templates that tell these stages apart" : origin),
  },
];

export function environmentsOutline({ environments, hostsNeeded }: Survey): Block[] {
  if (environments.length === 0) return [{ type: "paragraph", text: "No Kubernetes manifests were found." }];
  const [placed, spare] = [environments.filter((each) => !each.isSpare), environments.filter((each) => each.isSpare)];
  const reasons = [
    ...new Set(
      environments.flatMap(({ unmeasured }) => unmeasured.map(({ file, reason }) => `${code(file)}: ${reason}`)),
    ),
  ];
  const hosts = `More could be measured with access to ${listed(hostsNeeded.map(code), 8)}. Set \`render.trustDeployedHosts: true\` in the policy, or list hosts under \`render.allowedHosts\`.`;
  return [
    { type: "heading", text: counted(placed.length, "environment") },
    ...table(COLUMNS, placed),
    ...fold(`${spare.length} more that nothing places in these, each checked by itself`, table(COLUMNS, spare)),
    ...fold(`${reasons.length} not measured`, list(reasons, reasons.length)),
    ...placed.flatMap(({ name, stages = [] }): Block[] => {
      const stage = stages.find(isStageName) ?? stages[0];
      const text = `Another tool fills in the templates of ${code(name)}, so its stages are checked as one. To measure each, give a command that prints it: ${code(`--render-command '${stage}: …'`)}.`;
      return stage === undefined ? [] : [{ type: "note", text }];
    }),
    ...(hostsNeeded.length > 0 ? [{ type: "note", text: hosts } as const] : []),
  ];
}
