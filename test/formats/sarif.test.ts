import { createRequire } from "node:module";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { expect, test } from "vitest";
import { renderSarif } from "../../src/formats/sarif.js";
import { code } from "../../src/prose.js";
import { finding, report, reportNaming, warning } from "./sample-reports.js";

const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);

function validRun(...args: Parameters<typeof renderSarif>) {
  const log = JSON.parse(renderSarif(...args));
  validate(log);
  expect(validate.errors).toBeNull();
  return log.runs[0];
}

test("a finding becomes a result with its rule, line and fix", () => {
  const edits = [{ file: "my apps/cart.yaml", line: 21, before: "cpu: 4", after: "cpu: 4200m" }];
  const findings = [warning(), finding({ file: "my apps/cart.yaml", fix: { automatic: false, edits } })];
  const { results, tool } = validRun(report({ findings }), { version: "1.2.3", explain: (id) => `## ${id}\n\nWhy.` });
  expect(tool.driver.rules[results[1].ruleIndex]).toMatchObject({
    id: "rollout-blocked",
    fullDescription: { text: "Why." },
  });
  expect(results[1]).toMatchObject({
    level: "error",
    baselineState: "new",
    locations: [{ physicalLocation: { artifactLocation: { uri: "my%20apps/cart.yaml" }, region: { startLine: 21 } } }],
    fixes: [{ artifactChanges: [{ replacements: [{ insertedContent: { text: "cpu: 4200m" } }] }] }],
  });
});

test("what was there before is a note, and what is fixed is gone", () => {
  const findings = [finding({ status: "existing" }), finding({ status: "fixed", line: 2 })];
  expect(validRun(report({ findings })).results).toMatchObject([{ level: "note", baselineState: "unchanged" }]);
});

test("odd names leave the log valid, and make no link", () => {
  const { results, invocations } = validRun(reportNaming("a b/[x](http://x.test) #?%\ud800", code));
  expect(results[0].message.text).not.toContain("](");
  expect(invocations[0].toolExecutionNotifications[0].message.text).toContain("Not measured");
});

test("past GitHub's 25,000 results, the old ones go and the log says so", () => {
  const old = Array.from({ length: 25_000 }, (_, index) => finding({ status: "existing", line: index + 1 }));
  const [run] = JSON.parse(renderSarif(report({ findings: [...old, finding()] }))).runs;
  expect(run.results).toHaveLength(25_000);
  expect(run.results[0].level).toBe("error");
  expect(run.invocations[0].toolExecutionNotifications[0].message.text).toContain("1 finding");
});
