import { Command } from "commander";
import { withoutControls } from "../../formats/sentence.js";
import { InputError } from "../../input-error.js";
import { counted } from "../../prose.js";
import type { Report } from "../../report/report.js";
import type { Context } from "../context.js";
import { checkOptions, type InputFlags, PATH_HELP, withBaseFlag, withInputFlags } from "../input.js";
import { type OutputFlags, printReport, withOutputFlags } from "../output.js";

interface Flags extends InputFlags, OutputFlags {
  readonly fix?: boolean;
  readonly exitZero?: boolean;
}

/** One fix can uncover another, or share its line. The bound keeps two that undo each other from going on. */
const MOST_FIX_ROUNDS = 10;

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
      const report = await (flags.fix ? fix(() => check(options), path, context) : check(options));
      await printReport(report, path, flags, context);
      if (flags.exitZero) context.exitCode = 0;
    });
}

/** Fixes and checks until nothing is left to fix, and gives the last report. */
async function fix(check: () => Promise<Report>, path: string, { stderr }: Context): Promise<Report> {
  const [{ applyFixes, isFixable }, { reportRoot }, { isStream }] = await Promise.all([
    import("../apply-fixes.js"),
    import("../relocate.js"),
    import("../../files/sides.js"),
  ]);
  let report = await check();
  let total = 0;
  for (let round = 0; round < MOST_FIX_ROUNDS; round++) {
    const edits = isStream(path) ? [] : await applyFixes(report.findings, reportRoot(path));
    if (edits.length === 0) break;
    for (const { file, line, before, after } of edits) {
      const lines = [`Fixed ${file}:${line}`, `- ${before}`, ...after.split("\n").map((added) => `+ ${added}`)];
      stderr.write(`${lines.map(withoutControls).join("\n  ")}\n`);
    }
    total += edits.length;
    report = await check();
  }
  const stuck = report.findings.filter(isFixable).length;
  if (stuck > 0) stderr.write(`${counted(stuck, "finding")} could not be fixed in place; see the remedy.\n`);
  else if (total === 0) stderr.write("Nothing was fixed: no finding has an automatic fix.\n");
  stderr.write("\n");
  return report;
}
