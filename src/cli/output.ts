import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { type Command, Option } from "commander";
import type { Block } from "../formats/outline/blocks.js";
import type { TextOptions } from "../formats/text.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import type { Report } from "../report/report.js";
import { type Context, print } from "./context.js";
import { VERSION } from "./version.js";

export type Format = "text" | "markdown" | "json" | "sarif";

export interface OutputFlags {
  readonly format: Format;
  readonly verbose?: boolean;
}

const WIDEST_TEXT = 110;

export function formatOption(...formats: Format[]): Option {
  return new Option("--format <format>", "the output format").choices(formats).default("text");
}

export function withOutputFlags(command: Command): Command {
  return command
    .addOption(formatOption("text", "markdown", "json", "sarif"))
    .option("-v, --verbose", "show every detail in the text format");
}

/** Colour and wrapping are for a terminal. A pipe gets whole, plain lines, unless `FORCE_COLOR` asks for colour. */
function textOptions({ env, stdout }: Context, verbose = false): TextOptions {
  const wanted = env.FORCE_COLOR ? !["0", "false"].includes(env.FORCE_COLOR) : stdout.isTTY && env.TERM !== "dumb";
  const width = stdout.isTTY ? Math.min(stdout.columns || WIDEST_TEXT, WIDEST_TEXT) : undefined;
  return { colour: Boolean(wanted) && !env.NO_COLOR, width, verbose };
}

/** Prints the report on `path`, and fails the run if the gate fails. */
export async function printReport(report: Report, path: string, flags: OutputFlags, context: Context): Promise<void> {
  if (report.conclusion === "failure") context.exitCode = 1;
  await print(context, await render(report, path, flags, context));
}

async function render(report: Report, path: string, flags: OutputFlags, context: Context): Promise<string> {
  if (flags.format === "json") return (await import("../formats/json.js")).renderJson(report);
  if (flags.format === "markdown") return (await import("../formats/markdown.js")).renderMarkdown(report);

  const { relocate } = await import("./relocate.js");
  if (flags.format === "text") {
    const { renderText } = await import("../formats/text.js");
    return renderText(relocate(report, path, "working-directory"), textOptions(context, flags.verbose));
  }
  const [{ renderSarif }, { explainRule }] = await Promise.all([
    import("../formats/sarif.js"),
    import("../rules/index.js"),
  ]);
  return renderSarif(relocate(report, path, "repository"), { version: VERSION, explain: explainRule });
}

export async function printBlocks(blocks: readonly Block[], flags: OutputFlags, context: Context): Promise<void> {
  const text =
    flags.format === "markdown"
      ? (await import("../formats/markdown.js")).blocksToMarkdown(blocks)
      : (await import("../formats/text.js")).blocksToText(blocks, textOptions(context, flags.verbose));
  await print(context, text);
}

/** What a page is about: the folder's own name, and never the whole path. */
export function sourceNameOf(path: string): string {
  return path === "-" ? "standard input" : basename(resolve(path));
}

export async function writePage(page: string, file: string, context: Context): Promise<void> {
  if (file === "-") return print(context, page);
  // `--out apps/cart.yaml`, with the path and the page mixed up, must not cost a manifest.
  if (/\.(ya?ml|json)$/i.test(file))
    throw new InputError(`--out names the HTML file to write, so it cannot be ${code(file)}.`);
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, page);
  } catch (error) {
    throw new InputError(`${code(file)} cannot be written: ${(error as Error).message}.`);
  }
  context.stderr.write(`Wrote ${code(file)}.\n`);
}
