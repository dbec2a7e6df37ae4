import { code, counted, listed } from "../../prose.js";
import type { Report, Status } from "../../report/report.js";
import { type FindingGroup, groupFindings, isFresh } from "../finding-groups.js";
import { groupBy } from "../group-by.js";
import { inEnvironments, reportHeading } from "../headline.js";
import { explained } from "../unmeasured-text.js";
import { type Block, fold, list } from "./blocks.js";
import { clusterBlocks } from "./cluster-tables.js";
import { bundleCommonWarnings } from "./common-warnings.js";
import { costBlocks } from "./cost.js";
import { findingBlock, findingBlocks } from "./findings.js";
import { namespaceBlocks } from "./namespace-tables.js";
import { sizingEditBlocks } from "./sizing-edits.js";
import { evictionBlocks, workloadBlocks } from "./workloads.js";

/** How much there is room for. */
export interface Detail {
  /** Findings outside any fold. */
  readonly openFindings: number;
  /** New findings inside their fold. */
  readonly foldedFindings: number;
  /** Whether folded findings keep their reason and remedy. */
  readonly foldedReasons: boolean;
  /** Rows of each table, and items of each other list. */
  readonly rows: number;
}

const MOST_OPEN_OF_A_RULE = 2;
const MOST_OPEN_BUNDLES = 4;
const MOST_PREVIEWED_FINDINGS = 5;
const MOST_OPEN_UNMEASURED = 5;
const MOST_OPEN_OF_A_FILE = 2;
const MOST_NAMED_FILES = 3;

/** The verdict, then the reason, then the numbers, and last the folds. */
export function checkOutline(report: Report, detail: Detail): Block[] {
  const { rows } = detail;
  const fresh = groupFindings(report.findings.filter(isFresh));
  const { tone, text, lead } = reportHeading(report, fresh);
  const { bundles: openBundles, rest } = bundleCommonWarnings(
    fresh.filter((group) => !isNotice(group)),
    MOST_OPEN_BUNDLES,
  );
  const single = [...rest, ...fresh.filter(isNotice)];
  const open = new Set(
    worthShowingOpen(single)
      .slice(0, detail.openFindings)
      .filter((group) => group !== lead),
  );
  const folded = single.filter((group) => group !== lead && !open.has(group));
  const foldedErrors = folded.filter(({ finding }) => finding.severity === "error").length;
  const noun = folded.every(isNotice) ? "notice" : "more finding";
  const more = fold(
    `${counted(folded.length, noun)}${foldedErrors > 0 ? `, with ${counted(foldedErrors, "error")}` : ""}`,
    bundled(folded, detail.foldedFindings, detail.foldedReasons),
    findingBlocks(folded, MOST_PREVIEWED_FINDINGS, false),
  );
  const workloads = workloadBlocks(report, rows);
  const edits = sizingEditBlocks(report, rows);
  const unmeasured = unmeasuredBlocks(report, rows);

  const settled = (status: Status, summary: (count: number) => string): Block[] => {
    const groups = groupFindings(report.findings.filter((finding) => finding.status === status));
    return fold(summary(groups.length), bundled(groups, rows, status === "existing" && detail.foldedReasons));
  };
  return [
    { type: "heading", tone, text },
    ...(lead ? [{ ...findingBlock(lead, true), title: undefined }] : []),
    ...[...open].map((group) => findingBlock(group, true)),
    ...(foldedErrors > 0 ? more : []),
    ...openBundles.flatMap(({ finding, size, table }) => [finding, ...fold(`All ${size} of them`, table(rows))]),
    ...edits.above,
    ...unmeasured.open,
    ...namespaceBlocks(report, rows),
    ...clusterBlocks(report, rows),
    ...costBlocks(report),
    ...workloads.qos,
    ...(foldedErrors === 0 ? more : []),
    ...workloads.changed,
    ...edits.below,
    ...evictionBlocks(report, rows),
    ...settled("fixed", (count) => `${counted(count, "finding")} fixed`),
    ...settled("existing", (count) => `${counted(count, "finding")} that ${count === 1 ? "was" : "were"} there before`),
    ...fold(
      `${counted(report.silenced.length, "finding")} silenced`,
      list(
        report.silenced.map((each) => `${each.title}${inEnvironments([each.environment])}: ${code(each.reason)}`),
        rows,
      ),
    ),
    ...unmeasured.folded,
    ...report.notes.slice(0, Math.max(rows, 3)).map((note): Block => ({ type: "note", text: note })),
  ];
}

function isNotice({ finding }: FindingGroup): boolean {
  return finding.severity === "notice";
}

/** The findings inside a fold. */
function bundled(groups: readonly FindingGroup[], most: number, withReason: boolean): Block[] {
  const { bundles, rest } = bundleCommonWarnings(groups, most);
  return [
    ...findingBlocks(rest, most, withReason),
    ...bundles.flatMap(({ finding, table }) =>
      withReason ? [finding, ...table(most)] : { ...finding, reason: undefined, remedy: undefined },
    ),
  ];
}

/** What blocks deserves the open. A warning does unless its line has been named, or its rule has had its say. */
function worthShowingOpen(groups: readonly FindingGroup[]): FindingGroup[] {
  const named = new Set<string>();
  const shown = new Map<string, number>();
  return groups.filter(({ finding: { rule, severity, blocking, file, line } }) => {
    const count = shown.get(rule) ?? 0;
    const news = severity !== "notice" && !named.has(`${file}:${line}`) && count < MOST_OPEN_OF_A_RULE;
    if (!blocking && !news) return false;
    named.add(`${file}:${line}`);
    shown.set(rule, count + 1);
    return true;
  });
}

/** What the change touches and could not be measured stands in the open, so that it never passes in silence. */
function unmeasuredBlocks({ unmeasured }: Report, rows: number): { open: Block[]; folded: Block[] } {
  const touched = [
    ...groupBy(
      unmeasured.filter(({ partOfChange }) => partOfChange),
      explained,
    ),
  ];
  const reasonsGiven = new Map<string, number>();
  const open = touched
    .map(([reason, parts]) => {
      const files = [...new Set(parts.map(({ file }) => file))];
      const repeats = files.reduce((least, file) => Math.min(least, reasonsGiven.get(file) ?? 0), Infinity);
      for (const file of files) reasonsGiven.set(file, (reasonsGiven.get(file) ?? 0) + 1);
      const named = files.length > MOST_NAMED_FILES ? files.slice(0, MOST_NAMED_FILES - 1) : files;
      return { reason, files, named, repeats };
    })
    .filter(({ repeats }) => repeats < MOST_OPEN_OF_A_FILE)
    // Every file has its turn before any has a second.
    .sort((a, b) => a.repeats - b.repeats)
    .slice(0, Math.min(MOST_OPEN_UNMEASURED, Math.max(rows, 1)));
  const rest = unmeasured.filter(
    (part) => !open.some((each) => each.reason === explained(part) && each.named.includes(part.file)),
  );
  const folded = [...new Set(rest.map((part) => `${code(part.file)}: ${explained(part)}`))];
  return {
    open: list(
      open.map(({ reason, files }) => `${listed(files.map(code), MOST_NAMED_FILES)}: ${reason}`),
      open.length,
      "Not measured",
    ),
    folded: fold(`${counted(folded.length, open.length > 0 ? "more part" : "part")} not measured`, list(folded, rows)),
  };
}
