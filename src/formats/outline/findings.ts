import { code } from "../../prose.js";
import type { FindingGroup } from "../finding-groups.js";
import { inEnvironments } from "../headline.js";
import { andMore, type Block, type FindingBlock } from "./blocks.js";

const MOST_IN_TITLE = 4;
const MOST_NAMED = 60;

export function findingBlock({ finding, title, environments, alike }: FindingGroup, withReason: boolean): FindingBlock {
  const { severity, status, rule, file, line } = finding;
  const reason = [
    finding.message,
    status === "worsened" && "The problem was there before, and this change makes it worse.",
    environments.length > MOST_IN_TITLE && `It occurs${inEnvironments(environments, MOST_NAMED)}.`,
    !alike && `The figures are for ${code(finding.environment)}.`,
  ];
  return {
    type: "finding",
    tone: status === "fixed" ? "good" : severity,
    title: `${title}${inEnvironments(environments, MOST_IN_TITLE)}`,
    ...(withReason && { reason: reason.filter(Boolean).join(" "), remedy: finding.remedy }),
    rule,
    location: { file, line },
  };
}

export function findingBlocks(groups: readonly FindingGroup[], most: number, withReason: boolean): Block[] {
  const shown = groups.slice(0, most);
  return [...shown.map((group) => findingBlock(group, withReason)), ...andMore(groups.length - shown.length)];
}
