import { blocksToMarkdown } from "../../../formats/markdown.js";
import { type Block, table } from "../../../formats/outline/blocks.js";

const COMMANDS: readonly (readonly [usage: string, effect: string])[] = [
  ["/capacity", "Runs the check again."],
  ["/capacity <namespace>", "Shows the whole namespace: its quotas and its largest consumers."],
  ["/capacity what-if cart replicas=10 cpu=750m", "Checks a change to one workload, without a push."],
  ["/capacity fit cart", "Says how many more replicas fit, and what runs out first."],
  ["/capacity explain <rule>", "Explains a rule and its remedy."],
  ["/capacity accept <reason>", "Accepts the current findings, and records who did and why."],
  ["/capacity help", "Shows this table."],
];

export function renderHelp(complaint?: string): string {
  const opening: Block[] = complaint ? [{ type: "paragraph", text: complaint }] : [];
  const commands = table(
    [
      { title: "command", align: "left", cell: ([usage]) => `\`${usage}\`` },
      { title: "what it does", align: "left", cell: ([, effect]) => effect },
    ],
    COMMANDS,
  );
  return blocksToMarkdown([...opening, ...commands]);
}
