import { Command } from "commander";
import { type Block, table } from "../../formats/outline/blocks.js";
import { type Context, print } from "../context.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";

export function explainCommand(context: Context): Command {
  return new Command("explain")
    .description("explain a rule, or list the rules")
    .argument("[rule]", "such as rollout-blocked")
    .addOption(formatOption("text", "markdown"))
    .action(async (id: string | undefined, flags: OutputFlags) => {
      const { ALL_RULES, explainRule } = await import("../../rules/index.js");
      if (id === undefined) {
        const rules = table<(typeof ALL_RULES)[number]>(
          [
            { title: "rule", align: "left", cell: (rule) => `\`${rule.id}\`` },
            { title: "default", align: "left", cell: ({ severity }) => severity },
            { title: "meaning", align: "left", cell: ({ summary }) => summary },
          ],
          ALL_RULES,
        );
        await printBlocks(rules, flags, context);
      } else if (flags.format === "markdown") await print(context, explainRule(id));
      else await printBlocks(markdownAsBlocks(explainRule(id)), flags, context);
    });
}

/** An explanation is a heading and paragraphs. */
function markdownAsBlocks(markdown: string): Block[] {
  return markdown
    .trim()
    .split("\n\n")
    .map((text) =>
      text.startsWith("#")
        ? { type: "heading", text: text.replace(/^#+ /, "") }
        : { type: "paragraph", text: text.replaceAll("**", "") },
    );
}
