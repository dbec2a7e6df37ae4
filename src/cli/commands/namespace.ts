import { Command } from "commander";
import { InputError } from "../../input-error.js";
import type { Context } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withInputFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";

export function namespaceCommand(context: Context): Command {
  return withInputFlags(new Command("namespace"))
    .description("show a namespace's quotas and its largest consumers")
    .argument("<name>", "the namespace")
    .argument("[path]", PATH_HELP, ".")
    .addOption(formatOption("text", "markdown"))
    .option("-v, --verbose", "list the findings")
    .action(async (name: string, path: string, flags: InputFlags & OutputFlags) => {
      const [{ check }, { missingNamespace }, { namespaceOutline }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../analysis/measures/missing-namespace.js"),
        import("../../formats/outline/namespace.js"),
      ]);
      const report = await check(await checkOptions(path, flags, context));
      const missing = missingNamespace(report, name);
      if (missing) throw new InputError(missing);
      await printBlocks(namespaceOutline(report, name, Infinity), flags, context);
    });
}
