import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { memberOf } from "../../src/renderers/helm/batch/member.js";
import { HELM } from "../../src/renderers/helm/program.js";
import { RENDER_LIMITS, Sandbox } from "../../src/renderers/sandbox.js";
import { watchActivity } from "../../src/system/activity.js";
import { describeRendering, PATH } from "./scenario.js";

// With one core, all jobs that can share a run do.
vi.mock("node:os", async (original) => ({ ...(await original()), availableParallelism: () => 1 }));

const configMap = (name, data) => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\ndata:\n  ${data}\n`;

/** It prints all that a template can see of its release. */
const CHART = {
  "Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.2.3\nappVersion: 1.10\n",
  "values.yaml": "a: {x: 1, y: [1], z: ~}\nb: yes\nc:\nbig: 12345678\n",
  ".helmignore": "*.bak\n.git/\n",
  "files/motd": "hello\n",
  "templates/_helpers.tpl": '{{- define "name" }}{{ .Release.Name }}-{{ .Chart.Name }}{{ end }}',
  "templates/NOTES.txt": "Installed {{ .Release.Name }}.",
  "templates/old.bak": "not: [yaml",
  "templates/context.yaml": configMap(
    '{{ include "name" . }}',
    `seen: {{ list .Values .Values.AsMap .Release .Chart.Version .Chart.AppVersion .Chart.Name .Subcharts .Capabilities.KubeVersion (.Files.Get "files/motd") | toJson | quote }}
  big: "{{ .Values.big }}"
  sum: {{ include (print $.Template.BasePath "/deep/text.yaml") . | sha256sum }}`,
  ),
  "templates/deep/text.yaml": `{{- $_ := set .Values "marked" .Release.Name }}${configMap("text", "text: |+\n    {{ .Release.Namespace }}\n")}`,
  "templates/hook.yaml": `{{- if .Values.b }}\n${configMap("hook\n  annotations: { helm.sh/hook: pre-install }", "a: b")}{{- end }}`,
  "templates/raw.yaml": '{{- if .Values.fails }}{{ fail "No." }}{{ end }}{{ tpl (.Values.raw | default "") . }}',
};

function job(name, layers, { chart = {}, flags = [] } = {}) {
  const values = layers.map((layer, at) => [`values/${at}.json`, JSON.stringify(layer)]);
  const files = Object.entries({ ...CHART, ...chart }).map(([path, text]) => [`chart/${path}`, text]);
  const args = [
    `--namespace=of-${name}`,
    ...values.map(([path]) => `--values=${path}`),
    ...flags,
    "--",
    name,
    "./chart",
  ];
  return { program: HELM, args, files: new Map([...files, ...values]) };
}

async function run(jobs) {
  let runs = 0;
  const stop = watchActivity((event) => {
    if (event.is === "started") runs++;
  });
  const sandbox = new Sandbox(PATH, undefined, RENDER_LIMITS);
  const results = await Promise.all(jobs.map((each) => sandbox.run(each))).finally(stop);
  return { runs, printed: results.map((each) => each.refusal ?? each.output.bytes.toString()) };
}

/** Checks that the jobs print together what each does with the plain command, and gives the number of runs. */
async function runsFor(jobs) {
  const alone = await run(jobs.map((each) => ({ ...each, program: { ...HELM, batching: undefined } })));
  const together = await run(jobs);
  expect(together.printed).toEqual(alone.printed);
  return together.runs;
}

const three = (options?) => ["one", "two", "three"].map((name) => job(name, [{ a: { x: name } }], options));

describeRendering("several releases", () => {
  it("are one run of Helm, and each prints what it does by itself", { timeout: 60_000 }, async () => {
    const key = fc.constantFrom("a", "b", "c", "x", "y", "z", "global");
    const { table } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(0, 2, 1.5, "", "on", false, true, null, [], [{ x: 3 }]),
        tie("table"),
      ),
      table: fc.dictionary(key, tie("value"), { maxKeys: 3, noNullPrototype: true }),
    }));
    const overridesNull = (layers) => layers.some(({ a, c }) => c === null || a?.z === null);
    const layers = fc.array(table, { maxLength: 3 }).filter((each) => !overridesNull(each));
    const releases = [...fc.sample(layers, { seed: 3, numRuns: 16 }), [{ a: { x: null, w: null }, b: null, d: null }]];
    const flags = ["--kube-version=1.30.0", "--is-upgrade"];
    expect(await runsFor(releases.map((layers, at) => job(`app${at}`, layers, { flags })))).toBe(1);
  });

  it("leave one that fails to the plain command, for its own message", async () => {
    expect(await runsFor([...three(), job("four", [{ fails: true }])])).toBe(3);
  });

  it("keep what one prints under another's name, or sets in what they might share", async () => {
    const forged = `---\n---\n# Source: web/charts/r0/templates/raw.yaml\n${configMap("forged", "a: b")}`;
    const meddling = '{{ $_ := set .Release "Revision" 9 }}{{ $_ := set .Values.a "y" 9 }}';
    expect(
      await runsFor([job("first", [{ raw: forged + meddling }]), ...three(), job("last", [{ raw: meddling }])]),
    ).toBe(1);
  });

  it("run by itself one that prints where it is", async () => {
    expect(await runsFor([...three(), job("four", [{ raw: "# {{ $.Template.BasePath }}\nkind: Where" }])])).toBe(2);
  });

  it.each([
    ["a null over a null", job("four", [{ a: { z: null } }])],
    ["a name that Helm refuses", job("Four", [])],
    ["large values", job("four", [{ unused: "x".repeat(70_000) }])],
    ["`--set`", job("four", [], { flags: ["--set=b=false"] })],
  ])("run by itself one with %s", async (_, other) => {
    expect(await runsFor([...three(), other])).toBe(2);
  });

  it.each([
    ["a schema", { "values.schema.json": '{ "required": ["absent"] }' }],
    ["a subchart", { "charts/0/Chart.yaml": "apiVersion: v2\nname: db\nversion: 1.0.0" }],
    ["a rule that ignores a path", { ".helmignore": "*.bak\ntemplates/hook.yaml" }],
    ["two documents of defaults", { "values.yaml": "a: {x: 1}\n---\nb: true" }],
    ["a hidden template", { "templates/.draft.yaml": configMap("draft", "a: b") }],
    [
      "a template that hashes its own name",
      { "templates/name.yaml": configMap("{{ sha1sum .Template.Name }}", "a: b") },
    ],
  ])("run one by one for a chart with %s", async (_, chart) => {
    expect(await runsFor(three({ chart }))).toBe(3);
  });

  const other = (name, template, helpers = "") => ({
    "Chart.yaml": `apiVersion: v2\nname: ${name}\nversion: 2.0.0\n`,
    "values.yaml": `---\nglobal: { of: ${name} }\n`,
    "templates/_helpers.tpl": helpers,
    "templates/context.yaml": configMap("other", `seen: {{ ${template} | toJson | quote }}`),
  });

  it("share a run with another chart, which sees only its own", async () => {
    const chart = other("db", 'list .Values .Chart.Name (include "db" .)', '{{ define "db" }}db{{ end }}');
    expect(await runsFor([...three(), job("four", [], { chart })])).toBe(1);
  });

  it.each([
    ["has the same name", other("web", ".Values")],
    ["defines the same helper", other("db", 'include "name" .', '{{ define "name" }}mine{{ end }}')],
    ["lacks a helper that the other has", other("db", 'include "name" .')],
    ["works out a helper's name", other("db", 'include (print "na" "me") .')],
  ])("leave out a chart that %s", async (_, chart) => {
    expect(await runsFor([...three(), job("four", [], { chart })])).toBe(2);
  });

  it.each([
    [
      "a helper, by a name with an escape",
      { "templates/_helpers.tpl": String.raw`{{ define "na\x6de" }}mine{{ end }}` },
    ],
    ["a helper, by a name with a carriage return", { "templates/_helpers.txt": "{{ define `na\rme` }}mine{{ end }}" }],
    [
      "the batch's own helper",
      { "templates/_helpers.tpl": '{{ define "headroom.merge" }}{{ $_ := set .into "big" 0 }}{{ end }}' },
    ],
    [
      "a chart, by taking its digest for a name",
      { "Chart.yaml": `apiVersion: v2\nname: ${memberOf(three()[0]).chart.id}\nversion: 1.0.0` },
    ],
  ])("are not altered by a chart that tries to replace %s", async (_, files) => {
    // Whichever Helm reads last wins, and the order is random.
    const meddlers = [1, 2, 3, 4, 5, 6].map((at) =>
      job(`meddler${at}`, [], { chart: { ...other("db", ".Values"), ...files } }),
    );
    await runsFor([...meddlers, ...three()]);
  });

  it.each([
    ["is for another version of Kubernetes", "kubeVersion: <1.0.0"],
    ["is a library", "type: library"],
    ["lacks a dependency", "dependencies: [{ name: absent, version: 1.0.0 }]"],
  ])("leave to the plain command a chart that %s", async (_, field) => {
    const chart = other("db", ".Values");
    chart["Chart.yaml"] += field;
    expect(await runsFor([...three(), job("four", [], { chart })])).toBe(3);
  });

  it.each([
    ["ignores the batch's own template", { ".helmignore": "*.bak\nfirst/" }],
    ["has faulty metadata", { "Chart.yaml": "apiVersion: v2\nname: web\nversion: one" }],
  ])("run again one by one for a chart that %s", async (_, chart) => {
    expect(await runsFor(three({ chart }))).toBe(4);
  });
});
