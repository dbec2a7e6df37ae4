import type { EnvironmentDirectory } from "../../environments/directory.js";
import type { SideName } from "../../environments/plain/divide.js";
import { pathsMatching } from "../../environments/stated-paths.js";
import { readDocuments } from "../../files/yaml/document.js";
import { type FieldPath, valueAt } from "../../kubernetes/manifest.js";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import { matchesAny } from "../../policy/settings.js";
import { code, listed } from "../../prose.js";
import type { Finding } from "../../report/report.js";
import { policyUnmatched } from "../../rules/policy-unmatched.js";
import { suggest } from "../../suggest.js";
import { shortDigest } from "../../system/digest.js";
import { isBlocking } from "../gate.js";
import type { AnalysisRequest } from "../request.js";

/** A name or glob of the policy that must match something. */
interface Entry {
  readonly matches: "environment" | "path";
  readonly pattern: string;
  readonly environment: string;
  readonly field: FieldPath;
}

/** The entries of the policy that match nothing on the head. */
export async function unmatchedEntries(request: AnalysisRequest, directory: EnvironmentDirectory): Promise<Finding[]> {
  const { policy, written, focus } = request;
  const setting = policy.rules?.[policyUnmatched.id] ?? policyUnmatched.severity;
  if (setting === "off") return [];
  const isMatchedOn = async (side: SideName, { matches, pattern }: Entry): Promise<boolean> => {
    const tree = request[side];
    if (!tree) return false;
    if (matches === "path") return pathsMatching(pattern, await tree.list()).length > 0;
    return directory.has(side, (name) => matchesAny([pattern], name));
  };

  const findings: Finding[] = [];
  for (const entry of entriesOf(written?.policy ?? policy)) {
    if (await isMatchedOn("head", entry)) continue;
    const isLost = await isMatchedOn("base", entry);
    const [document] = written?.source ? readDocuments(written.source).documents : [];
    const isInFile = valueAt(document?.value, entry.field) !== undefined;
    // An organisation's defaults name environments that many repositories lack, and a folder holds only some.
    if (!isLost && (focus || (written && !isInFile))) continue;
    const severity = !isLost && setting === "error" ? "warning" : setting;
    const status = isLost || !request.base ? "new" : "existing";
    findings.push({
      id: shortDigest(`${entry.environment}\n${policyUnmatched.id}\n${entry.matches} ${entry.pattern}`, 16),
      rule: policyUnmatched.id,
      severity,
      status,
      blocking: isBlocking(severity, status, policy),
      environment: entry.environment,
      object: null,
      ...(document?.source.locate(entry.field) ?? { file: POLICY_PATH, line: 1 }),
      ...(await wordingOf(entry, isLost, directory)),
      magnitude: "0",
      fix: null,
    });
  }
  return findings;
}

function entriesOf({ environments = {}, budgets = [] }: Policy): Entry[] {
  const named = (pattern: string, field: FieldPath): Entry => ({
    matches: "environment",
    pattern,
    environment: pattern,
    field,
  });
  const entries = [
    ...budgets.flatMap(({ environments: patterns = [] }, at) =>
      patterns.map((pattern, index) => named(pattern, ["budgets", at, "environments", index])),
    ),
    ...Object.entries(environments).flatMap(
      ([name, { paths }]) =>
        paths?.map((pattern, index): Entry => {
          return { matches: "path", pattern, environment: name, field: ["environments", name, "paths", index] };
        }) ?? named(name, ["environments", name]),
    ),
  ];
  return [...new Map(entries.map((each) => [`${each.matches} ${each.environment} ${each.pattern}`, each])).values()];
}

async function wordingOf(
  { matches, pattern }: Entry,
  isLost: boolean,
  directory: EnvironmentDirectory,
): Promise<Pick<Finding, "title" | "message" | "remedy">> {
  const verb = isLost ? "no longer matches anything" : "matches nothing";
  if (matches === "path") {
    return {
      title: `The policy's path ${code(pattern)} ${verb}`,
      message: `No file is at ${code(pattern)}${isLost ? " after this change" : ""}, so whatever was meant to be there is not checked.`,
      remedy: "Correct the path in the policy, or remove it.",
    };
  }
  const [before, after] = [isLost ? await directory.names("base") : [], await directory.names("head")];
  const added = after.filter((name) => !before.includes(name));
  const meant = isLost && added.length === 1 ? added[0] : suggest(pattern, after);
  const known = after.length > 0 ? ` The environments are ${listed(after.map(code), 6)}.` : "";
  return {
    title: `The policy's entry ${code(pattern)} ${verb}`,
    message: `No environment has that name${isLost ? " after this change" : ""}, so its settings ${isLost ? "would stop applying" : "do not apply"}.${known}`,
    remedy: `In the policy, ${meant ? `rename the entry to ${code(meant)}` : "correct the name"}, or remove the entry.`,
  };
}
