import { Command, InvalidArgumentError } from "commander";
import { InputError } from "../../input-error.js";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, withManifestFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";
import { withProgress } from "../progress.js";

interface Flags extends InputFlags, OutputFlags {
  readonly last: number;
}

export function replayCommand(context: Context): Command {
  return withManifestFlags(new Command("replay"))
    .description("say what a check would have made of the last merged commits")
    .argument("[path]", "a folder or file in a git repository", ".")
    .option("--last <count>", "how many commits to check", readCount, 30)
    .addOption(formatOption("text", "markdown", "json"))
    .option("-v, --verbose", "list every commit")
    .action(async (path: string, flags: Flags) => {
      if (path === "-") throw new InputError("Standard input has no history; give a folder in a git repository.");
      const [options, { replayCommits }, { verdictSentence }] = await Promise.all([
        checkOptions(path, flags, context),
        import("../../analysis/replay/replay-commits.js"),
        import("../../formats/outline/replay.js"),
      ]);
      const replay = await withProgress(context, (show) =>
        replayCommits({
          ...options,
          last: flags.last,
          summarise: verdictSentence,
          onProgress: (done, total) => show(`Checking commit ${done + 1} of ${total}`),
        }),
      );
      if (flags.format === "json") await print(context, (await import("../../formats/json.js")).renderJson(replay));
      else await printBlocks((await import("../../formats/outline/replay.js")).replayOutline(replay), flags, context);
    });
}

function readCount(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}
