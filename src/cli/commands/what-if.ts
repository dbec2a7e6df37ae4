import { Command } from "commander";
import { InputError } from "../../input-error.js";
import { code, listed } from "../../prose.js";
import type { Context } from "../context.js";
import { checkOptions, type InputFlags, withBaseFlag, withInputFlags } from "../input.js";
import { type OutputFlags, printReport, withOutputFlags } from "../output.js";

export function whatIfCommand(context: Context): Command {
  return withOutputFlags(withInputFlags(withBaseFlag(new Command("what-if"))))
    .description("check a change to one workload without making it")
    .usage("[options] <workload> <setting=value...> [path]")
    .argument("<workload>", "name, namespace/name or kind/namespace/name")
    .argument("<setting=value...>", "replicas, cpu, memory, limits.cpu, limits.memory or container; then the path")
    .action(async (workload: string, words: string[], flags: InputFlags & OutputFlags) => {
      const { settings, path } = readWords(words);
      const { check } = await import("../../analysis/check.js");
      const report = await check({ ...(await checkOptions(path, flags, context)), whatIf: [{ workload, settings }] });
      await printReport(report, path, flags, context);
    });
}

function readWords(words: readonly string[]): { settings: Record<string, string>; path: string } {
  const pairs = words.map((word) => /^([\w.-]+)=(.*)$/s.exec(word));
  const paths = words.filter((_, index) => !pairs[index]);
  if (paths.length > 1 || paths.length === words.length) {
    throw new InputError(`Settings are written like replicas=10 or cpu=750m, not ${listed(paths.map(code))}.`);
  }
  const settings = Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1]?.toLowerCase(), pair[2]]] : [])));
  return { settings, path: paths[0] ?? "." };
}
