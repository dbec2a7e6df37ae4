import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { interleave, row, timeProgram } from "./measure.mjs";

/** Without a token, the Action loads its code, says so and ends. */
export function action({ folder, runs }) {
  execFileSync(process.execPath, [fileURLToPath(new URL("../scripts/bundle-action.mjs", import.meta.url)), folder]);
  const start = (...args) => timeProgram(process.execPath, args, { env: { RUNNER_TEMP: folder } });
  const { bare, bundle } = interleave(runs, {
    bare: () => start("--eval", ""),
    bundle: () => start(join(folder, "main.mjs")),
  });
  if (!bundle.output.includes("INPUT_TOKEN")) throw new Error(`The bundle did not start: ${bundle.output}`);
  return [row("the bundled Action starts", bundle, bare, { against: "bare Node", most: 10 })];
}
