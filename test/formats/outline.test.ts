import { describe, expect, it } from "vitest";
import { headline } from "../../src/formats/headline.js";
import { renderMarkdown } from "../../src/formats/markdown.js";
import { renderText } from "../../src/formats/text.js";
import { deployment, judge, workload } from "../scenario.js";
import { report, warning } from "./sample-reports.js";

const many = (count, make) => Array.from({ length: count }, (_, index) => make(`app-${index}`));
const bare = (name) => deployment(name, {});
const times = (text, part) => text.split(part).length - 1;

describe.each([
  ["text", (each) => renderText(each, { verbose: true })],
  ["Markdown", renderMarkdown],
])("in %s", (_, render) => {
  const sets = many(4, (name) => workload("StatefulSet", `db-${name}`, { requests: { cpu: "1" } }));

  it("common warnings are said once, and each workload keeps its line", async () => {
    const result = await judge({ base: [], head: [...many(12, bare), ...sets] });
    const text = render(result);
    expect(result.fresh.filter(({ severity }) => severity === "warning")).toHaveLength(16);
    expect(text).toContain("12 workloads are BestEffort");
    expect(text).toContain("4 workloads hold state and are not Guaranteed");
    expect([times(text, "best-effort"), times(text, "stateful-not-guaranteed")]).toEqual([1, 1]);
    for (const { object, line } of result.fresh.filter(({ severity }) => severity === "warning")) {
      expect(text).toMatch(new RegExp(`shop/${object.name}\\b.*app\\.yaml\\W+${line}\\b`));
    }
  });

  it("so are those that were there before", async () => {
    const old = many(5, bare);
    const text = render(await judge({ base: old, head: [...old, deployment("web", { requests: { cpu: "1" } })] }));
    expect(text).toMatch(/5 findings that were there before[\s\S]*5 workloads are BestEffort/);
  });

  it("so is any warning that one line causes in many workloads", () => {
    const findings = many(5, (name) => warning({ object: { kind: "Deployment", namespace: "shop", name } }));
    const text = render(report({ conclusion: "success", findings }));
    expect([times(text, "quota-almost-full"), times(text, "and 4 more like it")]).toEqual([1, 1]);
    expect(text).toContain("shop/app-4");
  });

  it("two warnings, or any that block, keep their own words", async () => {
    expect(times(render(await judge({ base: [], head: many(2, bare) })), "is BestEffort")).toBe(2);
    const strict = await judge({ base: [], head: many(3, bare), policy: { gate: { failOnWarnings: true } } });
    expect(times(render(strict), "is BestEffort")).toBe(3);
  });

  const edit = (more) => ({ file: "web.yaml", line: 4, path: "resources.limits.cpu", base: "1", head: "2", ...more });
  const withEdits = (...sizingEdits) => report({ conclusion: "neutral", environments: [], findings: [], sizingEdits });

  it("edits that are only read are marked so, under the folder that they share", () => {
    const text = render(
      withEdits(edit({ file: "clusters/production/a.yaml" }), edit({ file: "clusters/production/b.yaml", head: "3" })),
    );
    expect(text).toContain("Read from the change, not measured: `clusters/production/`");
    expect(text).toMatch(/a\.yaml\W+4\W+resources\.limits\.cpu\W+1\W+2/);
    expect(times(text, "clusters/production")).toBe(1);
  });

  it("files that get the same edits share their rows", () => {
    const text = render(withEdits(...many(5, (file) => edit({ file }))));
    expect(text).toContain("goes from 1 to 2 in each of 5 files");
    expect([times(text, "resources.limits.cpu"), times(text, " and 4 more")]).toEqual([1, 1]);
  });

  it("a long table opens with the edits that replace an amount", () => {
    const added = many(10, (path) => edit({ path, base: null }));
    expect(render(withEdits(...added, edit({ path: "replaced" })))).toMatch(/replaced[\s\S]*3 more edits/);
  });

  it("an amount that cannot be read is not taken for none", async () => {
    const side = (cpu) => [deployment("web", { requests: { cpu } })];
    const text = render(await judge({ base: side("1"), head: side("{{ .cpu }}") }));
    expect(text).toMatch(/1\s→\s\?/);
    expect(text).not.toContain("BestEffort");
  });
});

describe("the headline", () => {
  it("gives limits where nothing else moves", async () => {
    const side = (cpu) => [deployment("web", { replicas: 2, requests: { cpu: "1" }, limits: { cpu } })];
    expect(headline(await judge({ base: side("2"), head: side("3") }))).toBe("This change passes: +2 CPU limit");
  });

  it("gives what was measured beside a gap", async () => {
    const side = (cpu) => ({
      "web.json": JSON.stringify(deployment("web", { requests: { cpu } })),
      "values.yaml": `a: ${cpu}`,
    });
    expect(headline(await judge({ base: side("1"), head: side("2") }))).toBe(
      "Part of this change could not be measured. The rest: +1 CPU",
    );
  });
});
