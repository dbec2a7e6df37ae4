import { Command } from "commander";
import { InputError } from "../../input-error.js";
import type { Context } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withBaseFlag, withInputFlags } from "../input.js";
import { type OutputFlags, printReport, withOutputFlags } from "../output.js";

interface Flags extends InputFlags, OutputFlags {
  readonly fix?: boolean;
  readonly exitZero?: boolean;
}

export function checkCommand(context: Context): Command {
  return withOutputFlags(withInputFlags(withBaseFlag(new Command("check"))))
    .description("check a change, or without --base audit everything")
    .argument("[path]", PATH_HELP, ".")
    .option("--fix", "first apply the fixes that have one right answer")
    .option("--exit-zero", "exit with 0 even when the check fails")
    .action(async (path: string, flags: Flags) => {
      if (flags.fix && (path === "-" || flags.head !== undefined)) {
        throw new InputError(
          `--fix edits the work tree, so it cannot be used with ${path === "-" ? "standard input" : "--head"}.`,
        );
      }
      const [options, { check }] = await Promise.all([
        checkOptions(path, flags, context),
        import("../../analysis/check.js"),
      ]);
      const report = await (flags.fix
        ? (await import("../fix-rounds.js")).fixUntilDone(() => check(options), path, context)
        : check(options));
      await printReport(report, path, flags, context);
      if (flags.exitZero) context.exitCode = 0;
    });
}
