import { Command } from "commander";
import type { Context } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withInputFlags } from "../input.js";
import { sourceNameOf, writePage } from "../output.js";

export function reportCommand(context: Context): Command {
  return withInputFlags(new Command("report"))
    .description("write the capacity dashboard, one page that works offline")
    .argument("[path]", PATH_HELP, ".")
    .requiredOption("--out <file.html>", "where to write the page, or - for standard output")
    .action(async (path: string, flags: InputFlags & { out: string }) => {
      const [{ check }, { renderDashboard }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../formats/dashboard/dashboard.js"),
      ]);
      const report = await check(await checkOptions(path, flags, context));
      await writePage(renderDashboard(report, sourceNameOf(path), new Date()), flags.out, context);
    });
}
