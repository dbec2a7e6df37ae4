import { Command } from "commander";
import { RULE_IDS } from "../../rule-ids.js";
import { type Context, print } from "../context.js";

export function explainCommand(context: Context): Command {
  return new Command("explain")
    .description("explain a rule, or list the rules")
    .argument("[rule]", "such as rollout-blocked")
    .action(async (rule: string | undefined) => {
      const text = rule === undefined ? RULE_IDS.join("\n") : (await import("../../rules/index.js")).explainRule(rule);
      await print(context, `${text.trimEnd()}\n`);
    });
}
