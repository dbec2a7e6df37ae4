import { Command, InvalidArgumentError } from "commander";
import { InputError } from "../../input-error.js";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, withManifestFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks, sourceNameOf, writePage } from "../output.js";
import { withProgress } from "../progress.js";

interface Flags extends InputFlags, OutputFlags {
  readonly namespace?: string;
  readonly since?: string;
  readonly samples: number;
  readonly out?: string;
}

export function historyCommand(context: Context): Command {
  return withManifestFlags(new Command("history"))
    .description("chart requests against quota over the git log, and say when the trend reaches it")
    .argument("[path]", "a folder or file in a git repository", ".")
    .option("-n, --namespace <name>", "only this namespace")
    .option("--since <date>", 'only commits since then, such as 2026-01-31 or "6 months ago"', readDate)
    .option("--samples <count>", "the most commits to measure", readSamples, 20)
    .option("--out <file.html>", "also write the charts as a page")
    .addOption(formatOption("text", "markdown", "json"))
    .option("-v, --verbose", "show every namespace")
    .action(async (path: string, flags: Flags) => {
      if (path === "-") throw new InputError("Standard input has no history; give a folder in a git repository.");
      const { measureHistory } = await import("../../analysis/history/measure-history.js");
      const options = await checkOptions(path, flags, context);
      const { namespace, since, samples } = flags;
      const history = await withProgress(context, (show) =>
        measureHistory({
          ...options,
          namespace,
          since,
          samples,
          onProgress: (done, total) => show(`Measuring commit ${done + 1} of ${total}`),
        }),
      );

      if (flags.out !== undefined) {
        const { renderHistoryPage } = await import("../../formats/dashboard/history.js");
        await writePage(renderHistoryPage(history, sourceNameOf(path)), flags.out, context);
        if (flags.out === "-") return;
      }
      if (flags.format === "json") await print(context, (await import("../../formats/json.js")).renderJson(history));
      else
        await printBlocks((await import("../../formats/outline/history.js")).historyOutline(history), flags, context);
    });
}

function readSamples(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 2) throw new InvalidArgumentError("It must be a whole number, 2 or more.");
  return Number(text);
}

/** Git reads anything as some date, so a slip would go unseen. */
function readDate(text: string): string {
  if (/^\d+[ .](day|week|month|year)s?([ .]ago)?$/.test(text)) return text;
  if (/^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text))) return `${text}T00:00:00Z`;
  throw new InvalidArgumentError('It must be like 2026-01-31 or "6 months ago".');
}
