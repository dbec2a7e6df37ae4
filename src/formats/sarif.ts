import type { JsonObject, LineEdit } from "../kubernetes/manifest.js";
import { counted } from "../prose.js";
import type { Report, Severity } from "../report/report.js";
import { type FindingGroup, groupFindings, isFresh } from "./finding-groups.js";
import { inEnvironments } from "./headline.js";
import { renderJson } from "./json.js";
import { mapSentence } from "./sentence.js";
import { explained } from "./unmeasured-text.js";

export interface SarifOptions {
  /** The version of Headroom. */
  readonly version?: string;
  /** A rule's explanation, in Markdown. */
  explain?(rule: string): string;
}

/** GitHub refuses a run with more. */
const MOST_RESULTS = 25_000;
const MOST_NOTIFICATIONS = 1_000;
const LEVELS: Record<Severity, string> = { error: "error", warning: "warning", notice: "note" };
const BASELINE_STATES = { new: "new", worsened: "updated", existing: "unchanged", fixed: "absent" } as const;

/** SARIF 2.1.0. Fixed findings are left out, since GitHub closes an alert when its result is gone. */
export function renderSarif(report: Report, options: SarifOptions = {}): string {
  const all = groupFindings([
    ...report.findings.filter(isFresh),
    ...report.findings.filter(({ status }) => status === "existing"),
  ]);
  const groups = all.slice(0, MOST_RESULTS);
  const rules = [...new Set(groups.map(({ finding }) => finding.rule))];
  const notifications = report.unmeasured.slice(0, MOST_NOTIFICATIONS).map((part) => ({
    level: "warning",
    message: message(`Not measured: ${explained(part)}`),
    locations: [{ physicalLocation: { artifactLocation: artifact(part.file) } }],
  }));
  const overLimit = all.length - groups.length;
  return renderJson({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Headroom", version: options.version, rules: rules.map((id) => rule(id, options)) } },
        invocations: [
          {
            executionSuccessful: true,
            toolExecutionNotifications: [
              ...notifications,
              ...(overLimit > 0
                ? [
                    {
                      level: "warning",
                      message: message(
                        `This file omits the last ${counted(overLimit, "finding")}, to stay within GitHub's limit.`,
                      ),
                    },
                  ]
                : []),
            ],
          },
        ],
        results: groups.map((group) => result(group, rules.indexOf(group.finding.rule), report.mode)),
      },
    ],
  });
}

function rule(id: string, { explain }: SarifOptions): JsonObject {
  const markdown = explain?.(id);
  const name = id.replaceAll("-", " ").replace(/^./, (letter) => letter.toUpperCase());
  const summary = markdown?.split("\n\n").find((paragraph) => !paragraph.startsWith("#")) ?? name;
  return {
    id,
    shortDescription: { text: name },
    fullDescription: { text: summary.slice(0, 1024) },
    help: { text: markdown ?? name, markdown },
    properties: { tags: ["kubernetes", "capacity"] },
  };
}

function result({ finding, title, environments }: FindingGroup, ruleIndex: number, mode: Report["mode"]): JsonObject {
  const { remedy, file, line, fix } = finding;
  return {
    ruleId: finding.rule,
    ruleIndex,
    // What was already wrong never blocks, here either.
    level: isFresh(finding) ? LEVELS[finding.severity] : "note",
    message: message(`${title}${inEnvironments(environments, 60)}. ${finding.message} ${remedy}`),
    locations: [{ physicalLocation: { artifactLocation: artifact(file), region: { startLine: Math.max(line, 1) } } }],
    partialFingerprints: { "headroom/v1": finding.id },
    baselineState: mode === "change" ? BASELINE_STATES[finding.status] : undefined,
    fixes: fix?.edits.length ? [{ description: message(remedy), artifactChanges: changes(fix.edits) }] : undefined,
  };
}

function changes(edits: readonly LineEdit[]): JsonObject[] {
  return [...new Set(edits.map(({ file }) => file))].map((file) => ({
    artifactLocation: artifact(file),
    replacements: edits
      .filter((edit) => edit.file === file)
      .map(({ line, after }) => ({ deletedRegion: { startLine: line }, insertedContent: { text: after } })),
  }));
}

function artifact(file: string): JsonObject {
  return {
    uri: file
      .split("/")
      .map((part) => encodeURIComponent(part.replace(/\p{Cs}/gu, "\ufffd")))
      .join("/"),
  };
}

/** In a SARIF message, `[text](target)` is a link and `{0}` a placeholder. */
function message(sentence: string): JsonObject {
  const text = mapSentence(sentence, String, (quoted) => `\`${quoted}\``);
  return { text: text.replaceAll("](", "] (").replace(/\{(\d+)\}/g, "{{$1}}") };
}
