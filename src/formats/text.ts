import { stripVTControlCharacters } from "node:util";
import pc from "picocolors";
import type { Report } from "../report/report.js";
import { bar } from "./figures.js";
import type { Block, Cell, FindingBlock, Table, Tone } from "./outline/blocks.js";
import { checkOutline } from "./outline/check.js";
import { mapSentence, withoutControls } from "./sentence.js";

export interface TextOptions {
  readonly colour?: boolean;
  /** The column at which sentences wrap. Without it, each stays on one line. */
  readonly width?: number;
  /** Opens the folds. */
  readonly verbose?: boolean;
}

const SIGNS: Record<Tone, string> = { error: "✖", warning: "▲", notice: "●", good: "✔", unknown: "?" };
const HUES = { error: "red", warning: "yellow", notice: "blue", good: "green", unknown: "yellow" } as const;
const INDENT = "  ";

/** The report for a terminal or a log. */
export function renderText(report: Report, options: TextOptions = {}): string {
  const rows = options.verbose ? Infinity : 20;
  const errors = report.findings.filter(({ blocking }) => blocking).length;
  const openFindings = Math.min(Math.max(errors, 5), 20);
  return blocksToText(checkOutline(report, { openFindings, foldedFindings: rows, foldedReasons: true, rows }), options);
}

export function blocksToText(blocks: readonly Block[], options: TextOptions = {}): string {
  return `${new Terminal(options).blocks(blocks).join("\n")}\n`;
}

/** Turns blocks into lines. */
class Terminal {
  private readonly paint: ReturnType<typeof pc.createColors>;

  constructor(private readonly options: TextOptions) {
    this.paint = pc.createColors(options.colour ?? false);
  }

  blocks(blocks: readonly Block[]): string[] {
    const closed = (block: Block | undefined): boolean => block?.type === "fold" && !this.options.verbose;
    const brief = (block: Block | undefined): boolean => block?.type === "finding" && block.reason === undefined;
    const lastClosed = blocks.findLast(closed);
    return blocks.flatMap((block, index) => {
      const previous = blocks[index - 1];
      const joined =
        !previous ||
        previous.type === "caption" ||
        (previous.type === "fold" && previous.preview.length === 0 && closed(block)) ||
        (brief(previous) && brief(block)) ||
        (previous.type === "heading" && (block.type === "paragraph" || (block.type === "finding" && !block.title))) ||
        (block.type === "note" && (previous.type === "note" || block.continues));
      const lines = this.block(block);
      if (block === lastClosed) lines[0] += this.paint.dim("  (--verbose shows more)");
      return joined ? lines : ["", ...lines];
    });
  }

  private block(block: Block): string[] {
    const { bold, dim } = this.paint;
    switch (block.type) {
      case "heading":
        return this.titled(block.tone, block.text);
      case "paragraph":
        return this.wrap(block.text);
      case "caption":
        return this.wrap(block.text).map(bold);
      case "note":
        return this.wrap(block.text).map(dim);
      case "list":
        return [
          ...(block.title ? [`${INDENT}${bold(block.title)}`] : []),
          ...block.items.flatMap((item) => this.wrap(item, `${INDENT}- `)),
        ];
      case "finding":
        return this.finding(block);
      case "table":
        return this.table(block);
      case "fold":
        return this.options.verbose
          ? [bold(`▾ ${block.summary}`), "", ...this.blocks(block.blocks)]
          : [`${dim("▸")} ${block.summary}`, ...this.blocks(block.preview)];
    }
  }

  private finding({ tone, title, reason, remedy, rule, location }: FindingBlock): string[] {
    if (reason === undefined) return this.wrap(`${title} (${rule})`, `${INDENT}${this.sign(tone)} `);
    return [
      ...(title === undefined ? [] : this.titled(tone, title)),
      ...this.wrap(reason),
      ...(remedy ? this.wrap(remedy, `${INDENT}${this.paint.green("→")} `) : []),
      `${INDENT}${this.paint.dim(withoutControls(`${location.file}:${location.line}  ${rule}`))}`,
    ];
  }

  private titled(tone: Tone | undefined, text: string): string[] {
    return this.wrap(text, tone ? `${this.sign(tone)} ` : "").map(this.paint.bold);
  }

  private sign(tone: Tone): string {
    return this.paint[HUES[tone]](SIGNS[tone]);
  }

  private table({ columns, rows }: Table): string[] {
    const header = columns.map(({ title }, index) =>
      (index === 0 ? this.paint.bold : this.paint.dim)(this.cell(title)),
    );
    const cells = [header, ...rows.map((row) => row.map((cell) => this.cell(cell)))];
    const widths = columns.map((_, index) => cells.reduce((most, row) => Math.max(most, widthOf(row[index] ?? "")), 0));
    return cells.map((row) => {
      const padded = row.map((text, index) => {
        const gap = " ".repeat((widths[index] ?? 0) - widthOf(text));
        return columns[index]?.align === "right" ? gap + text : text + gap;
      });
      return `${INDENT}${padded.join("  ")}`.trimEnd();
    });
  }

  private cell(cell: Cell): string {
    if (typeof cell === "string") return mapSentence(cell, String, this.paint.cyan);
    const hue = cell.tone && this.paint[HUES[cell.tone]];
    const text = (hue ?? String)(this.cell(cell.text));
    if (cell.bar === undefined) return text;
    const filled = bar(cell.bar, "");
    return `${(hue ?? this.paint.green)(filled)}${this.paint.dim("·".repeat(10 - filled.length))} ${text}`;
  }

  /** Colour sets users' text apart; without colour, backticks do. Later lines hang under the first. */
  private wrap(sentence: string, first = INDENT): string[] {
    const { colour, width = Infinity } = this.options;
    const quoted = (text: string): string =>
      colour ? text.replace(/\S+/g, (part) => this.paint.cyan(part)) : `\`${text}\``;
    const room = width - widthOf(first);
    const lines: string[] = [];
    for (const word of mapSentence(sentence, String, quoted).split(" ")) {
      const line = lines.at(-1);
      if (line !== undefined && (room === Infinity || widthOf(`${line} ${word}`) <= room))
        lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
    }
    return lines.map((line, index) => (index === 0 ? first : " ".repeat(widthOf(first))) + line);
  }
}

function widthOf(text: string): number {
  return [...stripVTControlCharacters(text)].length;
}
