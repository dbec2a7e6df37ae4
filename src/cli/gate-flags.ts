import type { Command } from "commander";
import { type InputFlags, withBaseFlag, withInputFlags } from "./input.js";
import { type OutputFlags, withOutputFlags } from "./output.js";

/** The flags of `check`, which the pre-commit hook takes too. */
export interface GateFlags extends InputFlags, OutputFlags {
  readonly fix?: boolean;
  readonly exitZero?: boolean;
}

export function withGateFlags(command: Command): Command {
  return withOutputFlags(withInputFlags(withBaseFlag(command)))
    .option("--fix", "first apply the fixes that have one right answer")
    .option("--exit-zero", "exit with 0 even when the check fails");
}
