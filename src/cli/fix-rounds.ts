import { isStream } from "../files/sides.js";
import { withoutControls } from "../formats/sentence.js";
import { counted } from "../prose.js";
import type { Report } from "../report/report.js";
import { applyFixes, isFixable } from "./apply-fixes.js";
import type { Context } from "./context.js";
import { reportRoot } from "./relocate.js";

/** One fix can uncover another, or share its line. The bound keeps two that undo each other from going on. */
const MOST_FIX_ROUNDS = 10;

/** Fixes and checks until nothing is left to fix, and gives the last report. */
export async function fixUntilDone(check: () => Promise<Report>, path: string, { stderr }: Context): Promise<Report> {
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
