import { markdownTable } from "markdown-table";
import type { FitAnswer } from "../analysis/request.js";
import type { Location } from "../kubernetes/manifest.js";
import type { Report } from "../report/report.js";
import { bar } from "./figures.js";
import { codeSpan, link, proseToMarkdown, tableCell } from "./markdown-text.js";
import type { Block, Cell, FindingBlock, Table, Tone } from "./outline/blocks.js";
import { checkOutline, type Detail } from "./outline/check.js";
import { fitOutline } from "./outline/fit.js";
import { namespaceOutline } from "./outline/namespace.js";

export interface MarkdownOptions {
  /** The most bytes of UTF-8. The default suits a comment on GitHub. */
  readonly maxBytes?: number;
  /** The address of a line. */
  linkTo?(location: Location): string;
}

const COMMENT_BYTES = 60_000;
const ICONS: Record<Tone, string> = { error: "❌", warning: "⚠️", notice: "ℹ️", good: "✅", unknown: "❔" };

/** From the most to the least. Tables shrink first, then reasons go, then titles. */
const DETAILS: readonly Detail[] = [
  { openFindings: 5, foldedFindings: 100, foldedReasons: true, rows: 100 },
  { openFindings: 5, foldedFindings: 50, foldedReasons: true, rows: 25 },
  { openFindings: 5, foldedFindings: 150, foldedReasons: false, rows: 25 },
  { openFindings: 5, foldedFindings: 50, foldedReasons: false, rows: 10 },
  { openFindings: 3, foldedFindings: 10, foldedReasons: false, rows: 5 },
  { openFindings: 1, foldedFindings: 5, foldedReasons: false, rows: 0 },
  { openFindings: 1, foldedFindings: 0, foldedReasons: false, rows: 0 },
];

/** The comment on a pull request. */
export function renderMarkdown(report: Report, options: MarkdownOptions = {}): string {
  return fitted((detail) => checkOutline(report, detail), options);
}

/** The report must cover everything, or it lacks the namespaces that the change leaves alone. */
export function renderNamespaceMarkdown(report: Report, namespace: string, options: MarkdownOptions = {}): string {
  return fitted(({ rows }) => namespaceOutline(report, namespace, rows), options);
}

export function renderFitMarkdown(answers: readonly FitAnswer[], options: MarkdownOptions = {}): string {
  return fitted(({ rows }) => fitOutline(answers, Math.max(rows, 1)), options);
}

/** The most detailed outline that fits, and failing that its first blocks. No block is ever cut. */
function fitted(outline: (detail: Detail) => Block[], options: MarkdownOptions): string {
  const { maxBytes = COMMENT_BYTES } = options;
  const fits = (text: string): boolean => Buffer.byteLength(text) <= maxBytes;
  let blocks: Block[] = [];
  for (const detail of DETAILS) {
    blocks = outline(detail);
    const text = blocksToMarkdown(blocks, options);
    if (fits(text)) return text;
  }
  for (let count = blocks.length - 1; count > 0; count--) {
    const text = blocksToMarkdown(blocks.slice(0, count), options);
    if (fits(text)) return text;
  }
  const [first] = blocks;
  const icon = first?.type === "heading" && first.tone ? ICONS[first.tone] : "";
  return fits(icon) ? icon : "";
}

export function blocksToMarkdown(blocks: readonly Block[], options: MarkdownOptions = {}): string {
  return `${blocks.map((block) => blockToMarkdown(block, options)).join("\n\n")}\n`;
}

function blockToMarkdown(block: Block, options: MarkdownOptions): string {
  switch (block.type) {
    case "heading":
      return `### ${block.tone ? `${ICONS[block.tone]} ` : ""}${proseToMarkdown(block.text)}`;
    case "paragraph":
      return proseToMarkdown(block.text);
    case "caption":
      return `**${proseToMarkdown(block.text)}**`;
    case "note":
      return `<sub>${proseToMarkdown(block.text)}</sub>`;
    case "list":
      return `${block.title ? `**${block.title}**\n\n` : ""}${block.items.map((item) => `- ${proseToMarkdown(item)}`).join("\n")}`;
    case "finding":
      return findingToMarkdown(block, options);
    case "table":
      return tableToMarkdown(block, options);
    case "fold":
      return `<details><summary>${block.summary}</summary>\n\n${blocksToMarkdown(block.blocks, options)}\n</details>`;
  }
}

function findingToMarkdown(
  { tone, title, reason, remedy, rule, location }: FindingBlock,
  options: MarkdownOptions,
): string {
  const place = codeSpan(`${location.file}:${location.line}`);
  const source = `<sub>${options.linkTo ? link(place, options.linkTo(location)) : place} · ${proseToMarkdown(rule)}</sub>`;
  if (reason === undefined) return `${ICONS[tone]} ${proseToMarkdown(title ?? "")} ${source}`;
  const heading = title === undefined ? [] : [`${ICONS[tone]} **${proseToMarkdown(title)}**`];
  return [...heading, proseToMarkdown(`${reason} ${remedy ?? ""}`), source].join("  \n");
}

function tableToMarkdown({ columns, rows }: Table, options: MarkdownOptions): string {
  return markdownTable(
    [columns.map(({ title }) => title), ...rows].map((row) => row.map((cell) => cellToMarkdown(cell, options))),
    {
      align: columns.map(({ align }) => align),
      alignDelimiters: false,
    },
  );
}

function cellToMarkdown(cell: Cell, options: MarkdownOptions): string {
  if (typeof cell === "string") return tableCell(proseToMarkdown(cell));
  const text = cellToMarkdown(cell.text, options).replaceAll(" ", "\u00a0");
  if (cell.location && options.linkTo) return tableCell(link(text, options.linkTo(cell.location)));
  const gauge = cell.bar === undefined ? "" : `\`${bar(cell.bar, "\u00a0")}\`\u00a0`;
  return `${gauge}${cell.tone ? `**${text}**` : text}`;
}
