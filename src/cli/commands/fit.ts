import { Command } from "commander";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withInputFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";

export function fitCommand(context: Context): Command {
  return withInputFlags(new Command("fit"))
    .description("say how many more replicas fit, and what runs out first")
    .argument("<workload>", "name, namespace/name or kind/namespace/name")
    .argument("[path]", PATH_HELP, ".")
    .addOption(formatOption("text", "markdown", "json"))
    .action(async (workload: string, path: string, flags: InputFlags & OutputFlags) => {
      const [{ prepare }, fitting, { fitOutline }, { renderJson }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../analysis/fit.js"),
        import("../../formats/outline/fit.js"),
        import("../../formats/json.js"),
      ]);
      const { request } = await prepare(await checkOptions(path, flags, context));
      const answers = await fitting.fit(request, workload);
      if (flags.format === "json") await print(context, renderJson(answers));
      else await printBlocks(fitOutline(answers, Infinity), flags, context);
    });
}
