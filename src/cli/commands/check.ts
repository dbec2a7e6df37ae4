import { Command } from "commander";
import { InputError } from "../../input-error.js";
import type { Context } from "../context.js";
import { type GateFlags, withGateFlags } from "../gate-flags.js";
import { checkOptions, PATH_HELP } from "../input.js";
import { printReport } from "../output.js";

export function checkCommand(context: Context): Command {
  return withGateFlags(new Command("check"))
    .description("check a change, or without --base audit everything")
    .argument("[path]", PATH_HELP, ".")
    .action(async (path: string, flags: GateFlags) => {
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
