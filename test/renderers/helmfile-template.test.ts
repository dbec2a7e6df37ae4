import { expect, it } from "vitest";
import { HELM } from "../../src/renderers/helm/program.js";
import { evaluate } from "../../src/renderers/helmfile/template/evaluate.js";
import { parseTemplate } from "../../src/renderers/helmfile/template/parse.js";
import { RENDER_LIMITS, Sandbox } from "../../src/renderers/sandbox.js";
import { describeRendering, PATH } from "./scenario.js";

const VALUES = { name: "cart", empty: "", no: false, list: ["b", "a"], map: { z: "1", a: { deep: "x" } } };

function run(text, values = structuredClone(VALUES)) {
  const outer = (name) => {
    throw new Error(`${name} is not built in`);
  };
  return evaluate(parseTemplate(text), { Values: values }, outer, { steps: 200_000 });
}

/** Each uses only what Helm and Helmfile share. */
const SHARED = [
  "a  {{- 1 -}} \n b {{/* c }} */}} {{- /* d */ -}} e {{-3}}",
  '{{ "}}\\t\\"\\u00e9" }} {{ `{{ raw\n}}` }} {{ \'a\' }} {{ 0x10 }} {{ 010 }} {{ 1.5 }} {{ true }}',
  "{{ if .Values.empty }}a{{ else if .Values.no }}b{{ else if .Values.list }}c{{ else }}d{{ end }}",
  "{{ with .Values.empty }}a{{ else with .Values.map }}{{ .a.deep }}{{ $.Values.name }}{{ end }}",
  "{{ range $k, $v := .Values.map }}{{ $k }}={{ $v }};{{ end }}{{ range .Values.list }}{{ . }}{{ end }}",
  "{{ range list }}a{{ else }}none{{ end }}{{ range $i := 4 }}{{ if eq $i 1 }}{{ continue }}{{ end }}{{ if eq $i 3 }}{{ break }}{{ end }}{{ $i }}{{ end }}",
  "{{ $a := 1 }}{{ if true }}{{ $a := 2 }}{{ $a }}{{ end }}{{ $a }}{{ range .Values.list }}{{ $a = add $a 1 }}{{ end }}{{ $a }}",
  '{{ define "row" }}<{{ . }}{{ $ }}>{{ end }}{{ template "row" 1 }}{{ include "row" "x" | upper }}{{ tpl "{{ .Values.name }}" . }}',
  '{{ or .Values.empty 0 "x" (fail "no") }} {{ and 1 .Values.no (fail "no") }} {{ not .Values.list }} {{ eq 1 2 1 }} {{ ne "a" "b" }}',
  '{{ lt 1 2 }} {{ le 2 2 }} {{ gt "a" "b" }} {{ ge 1 2 }} {{ len "é" }} {{ len .Values.map }} {{ index .Values.list 1 }} {{ (index .Values "map" "a").deep }}',
  '{{ print 1 2 "a" 3 }} {{ printf "%s-%d-%v-%q%%" "a" 1 .Values.list "b" }} {{ toString 1 }} {{ quote 1 "a\\"" }} {{ squote "a" }} {{ cat "a" 1 }}',
  '{{ lower "A" }}{{ trim " a " }}{{ trimPrefix "a" "ab" }}{{ trimSuffix "b" "ab" }}{{ "a\\nb" | indent 2 }}{{ "c" | nindent 1 }}{{ replace "a" "$&" "aba" }}',
  '{{ contains "a" "bab" }} {{ hasPrefix "a" "ba" }} {{ hasSuffix "a" "ba" }} {{ splitList "," "a,b" | join "-" }} {{ b64enc "é" }}',
  '{{ .Values.empty | default 2 }} {{ 0 | default 3 }} {{ empty dict }} {{ coalesce "" "x" }} {{ ternary 1 2 false }} {{ required "m" 0 }}',
  '{{ has "a" .Values.list }} {{ hasKey .Values "no" }} {{ concat .Values.list (list 1) }} {{ first .Values.list }}{{ last .Values.list }} {{ append .Values.list 2 }} {{ keys (dict "k" 1) }}',
  '{{ merge (dict "a" 1 "e" "" "m" (dict "x" 1)) (dict "a" 2 "e" "f" "m" (dict "y" 2)) | toJson }}',
  '{{ mergeOverwrite (dict "a" 1 "t" true "m" (dict "x" 1)) (dict "a" 0 "t" false "m" (dict "y" 2)) | toJson }}',
  '{{ $d := deepCopy .Values.map }}{{ $_ := set $d "n" 1 }}{{ $_ := unset $d "z" }}{{ $d }} {{ .Values.map }} {{ dig "a" "no" "else" $d }}',
  '{{ int "3" }} {{ int64 2.9 }} {{ add 1 "2" 3 }} {{ add1 1 }} {{ sub 1 2 }} {{ mul 2 3 }} {{ div 7 2 }} {{ mod 7 2 }} {{ max 1 3 }} {{ min 1 3 }} {{ int "500m" }}',
  '{{ kindIs "map" .Values.map }} {{ kindIs "slice" .Values.list }} {{ kindIs "string" 1 }} {{ kindIs "int" 1 }} {{ (fromYaml "a: [x]").a }}',
];

describeRendering("the template engine", () => {
  it("gives what Go's engine in Helm gives", async () => {
    const calls = SHARED.map(
      (_, index) =>
        `- {{ tpl (index .Values.texts ${index}) (dict "Values" (deepCopy .Values.given) "Template" .Template) | toJson }}`,
    );
    const files = new Map([
      ["chart/Chart.yaml", "{ apiVersion: v2, name: t, version: 0.0.0 }"],
      ["chart/values.yaml", JSON.stringify({ texts: SHARED, given: VALUES })],
      [
        "chart/templates/all.yaml",
        `apiVersion: v1\nkind: Texts\nmetadata: { name: all }\ntexts:\n${calls.join("\n")}\n`,
      ],
    ]);
    const result = await new Sandbox(PATH, undefined, RENDER_LIMITS).run({
      program: HELM,
      args: ["t", "./chart"],
      files,
    });
    expect(result.refusal).toBeUndefined();
    const { texts } = result.output.documents.flatMap(({ manifests }) => manifests)[0].body;
    expect(SHARED.map((text) => run(text).text)).toEqual(texts);
  });
});

it("has Helmfile's own functions", () => {
  const text =
    '{{ .Values | get "map.a.deep" }} {{ .Values | get "map.b" 2 }} {{ .Values | getOrNil "x.y" | default 3 }} {{ sprigGet .Values "name" }}';
  expect(run(text).text).toBe("x 2 3 cart");
  expect(run('{{ .Values.map | setValueAtPath "a.deep" 1 | toYaml }}').text).toBe("a:\n  deep: 1\nz: '1'\n");
});

it("knows the line of the template behind each line of output", () => {
  const { text, lines } = run(
    "a:\n{{- range .Values.list }}\n  - {{ . }}\n{{- end }}\nb:\n{{- if .Values.no }} 1\n{{- else }} 2\n{{- end }}",
  );
  expect(text).toBe("a:\n  - b\n  - a\nb: 2");
  expect(lines).toEqual([1, 3, 3, 7]);
});

it.each([
  ['a: {{ requiredEnv "A" | int | mul 2 }}', "a: headroom-unknown"],
  ['a: {{ env "A" | default 2 | mul 2 }}', "a: 4"],
  ['a: {{ printf "x-%s" (env "A") | quote }}', 'a: "x-headroom-unknown"'],
  ['a: {{ exec "touch" (list "ran") }}', "a: headroom-unknown"],
  ['a:\n  {{- fetchSecretValue "ref+vault://x" | toYaml | nindent 2 }}', "a:"],
  ['a: {{ if env "A" }}1{{ else }}2{{ end }}', "a: 2"],
  ["a: {{ (mergeOverwrite .Values.absent .Values.map).z }}", "a: 1"],
])("goes on past what is unknown in %s, and says so", (template, expected) => {
  const { text, doubts } = run(template);
  expect(text).toBe(expected);
  expect(doubts).toHaveLength(1);
});

it.each([
  ["{{ range 1000000000 }}{{ end }}", "too many steps"],
  ["{{ range 1000 }}{{ range 1000 }}{{ end }}{{ end }}", "too many steps"],
  ['{{ define "a" }}{{ include "a" . }}{{ end }}{{ include "a" . }}', "calls itself"],
  ['{{ $a := "x" }}{{ range 64 }}{{ $a = print $a $a }}{{ end }}', "too many steps"],
  ["{{ $a := list }}{{ range 64 }}{{ $a = list $a $a }}{{ end }}{{ toJson $a }}", "too many steps"],
  ['{{ $a := dict }}{{ $_ := set $a "a" $a }}{{ $a }}', "nested too deeply"],
  ['{{ indent 1000000000 "a" }}', "too long"],
  [`{{ ${"(".repeat(5000)}`.concat(" }}"), "nested too deeply"],
  ["\n{{ if 1 }}", "has no `end`"],
  ["{{ 1 ", "not closed"],
])("stops at %.60s", (template, message) => {
  expect(() => run(template)).toThrow(message);
});

it("reaches nothing of JavaScript's own", () => {
  expect(run('{{ $_ := merge dict (dict "__proto__" (dict "x" 1)) }}a: {{ .Values.constructor }}').text).toBe(
    "a: headroom-unknown",
  );
  expect({}.x).toBeUndefined();
  expect(() => run("{{ constructor 1 }}")).toThrow("is not built in");
});
