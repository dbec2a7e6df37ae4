import { Command } from "commander";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withSourceFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";

export function environmentsCommand(context: Context): Command {
  return withSourceFlags(new Command("environments"))
    .description("list the environments that were found, and why")
    .argument("[path]", PATH_HELP, ".")
    .option("--head <ref>", "read this commit instead of the work tree")
    .option("--config <file>", "the policy (default: .github/capacity.yml)")
    .addOption(formatOption("text", "markdown", "json"))
    .option("-v, --verbose", "list what was not measured")
    .action(async (path: string, flags: InputFlags & OutputFlags) => {
      const [{ prepare }, { survey }, { environmentsOutline }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../environments/survey.js"),
        import("../../formats/outline/environments.js"),
      ]);
      const found = await survey((await prepare(await checkOptions(path, flags, context))).request);
      if (flags.format === "json") await print(context, `${JSON.stringify({ schemaVersion: 1, ...found }, null, 2)}\n`);
      else await printBlocks(environmentsOutline(found), flags, context);
    });
}
