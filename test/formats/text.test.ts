import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { renderJson } from "../../src/formats/json.js";
import { renderText } from "../../src/formats/text.js";
import { code } from "../../src/prose.js";
import { finding, largeReport, report, reportNaming, warning } from "./sample-reports.js";

const stalled = report({ findings: [finding(), warning({ status: "existing" })] });

test("plain text is aligned, and folded", () => {
  expect(renderText(stalled)).toBe(`✖ The rollout of \`shop/cart\` will stall in \`production\`
  It stops after 1 of 3 pods.
  → Raise \`requests.cpu\` to 4200m.
  apps/cart.yaml:21  rollout-blocked

  shop          before  after  change  peak  quota
  CPU requests     3.5    3.8   +300m   4.2      4  █████████▌ 95%

▸ 1 workload changed
  workload   replicas          CPU  memory  memory limit  QoS
  shop/cart         3  400m → 500m   256Mi         512Mi  Burstable

▸ 1 finding that was there before  (--verbose shows more)
`);
});

test("verbose text unfolds everything", () => {
  expect(renderText(stalled, { verbose: true })).toMatch(/400m → 500m.*is almost full/s);
  expect(renderText(largeReport(300), { verbose: true })).toContain("`app-299` will stall");
});

test("colour does not move the columns", () => {
  const coloured = renderText(stalled, { colour: true });
  expect(coloured).toContain("\u001b[31m✖");
  expect(stripVTControlCharacters(coloured).replace(/ +$/gm, "")).toBe(renderText(stalled).replaceAll("`", ""));
});

test("sentences wrap under their own start", () => {
  expect(renderText(stalled, { width: 26 })).toContain("  → Raise `requests.cpu`\n    to 4200m.\n");
});

test("a thousand errors take a few screens, and are counted", () => {
  const text = renderText(largeReport(1000));
  expect(text.split("\n").length).toBeLessThan(140);
  expect(text).toContain("980 more findings, with 980 errors");
});

test.each([code, String])("users' text cannot steer the terminal (%#)", (quote) => {
  const hostile = reportNaming("a\u001b[2J\u009b1m\u0007\r\u202eb", quote);
  for (const output of [renderText(hostile, { verbose: true }), renderJson(hostile)]) {
    expect(output.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  }
  expect(JSON.parse(renderJson(hostile))).toEqual(hostile);
});
