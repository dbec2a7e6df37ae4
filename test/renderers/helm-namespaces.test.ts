import { describe, expect, it } from "vitest";
import { namespacesNamedIn } from "../../src/renderers/helm/namespaces.js";
import { chartMayHold } from "../../src/renderers/helm/preview.js";
import { Sought } from "../../src/renderers/sought.js";

const HELPERS = `
{{- define "own" -}}
{{- default .Release.Namespace .Values.override | trunc 63 | trimSuffix "-" -}}
{{- end -}}
{{- define "branching" -}}
  {{- if .Values.override -}}
    {{- .Values.override -}}
  {{- else -}}
    kube-system
  {{- end -}}
{{- end -}}
{{- define "joined" -}}{{ .Values.team }}-jobs{{- end -}}
`;
const read = (template: string) => namespacesNamedIn([template], [HELPERS]);

describe("the namespaces that a template can name", () => {
  it.each([
    "{{ .Release.Namespace }}",
    '"{{ $.Release.Namespace }}"',
    "{{ $root.Release.Namespace | quote }} # its own",
  ])("are only the release's for %s", (value) =>
    expect(read(`namespace: ${value}`)).toMatchObject({ isComputed: false, fromValues: false }),
  );

  it.each(["{{ .Values.target }}", '{{ include "own" . | quote }}', '{{ template "branching" $ }}'])(
    "are among the values for %s",
    (value) => expect(read(`namespace: ${value}`)).toMatchObject({ isComputed: false, fromValues: true }),
  );

  it.each(["kube-system", '{{ .Values.target | default "kube-system" }}', '{{ include "branching" . }}'])(
    "hold what %s spells out",
    (value) => expect(read(`namespace: ${value}`).literals).toContain("kube-system"),
  );

  it.each([
    "namespace: {{ .Values.team }}-jobs",
    "namespace: {{ .Values.team }}{{ .Values.stage }}",
    'namespace: {{ printf "%s-jobs" .Values.team }}',
    "namespace: {{ .Values.team | lower }}",
    "namespace: {{ .Release.Name }}",
    "namespace: {{ tpl .Values.target . }}",
    "namespace: shop{{ if .Values.test }}-test{{ end }}",
    'namespace: {{ include "joined" . }}',
    'namespace: {{ include "unknown" . }}',
    '{{- $name := printf "%s-jobs" .Values.team }}\nnamespace: {{ $name }}',
    '{{ toYaml (dict "namespace" (printf "%s-jobs" .Values.team)) }}',
    "kind: Namespace\nmetadata:\n  name: {{ .Values.team }}-jobs",
  ])("are any for %j", (template) => expect(read(template).isComputed).toBe(true));
});

describe("whether a release may have objects in `shop`", () => {
  const object = (metadata, rest = "") =>
    `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: one\n${metadata}\n${rest}`;
  const mayHold = (template, values = "other: shop") => {
    const files = new Map([
      ["chart/templates/_helpers.tpl", HELPERS],
      ["chart/templates/one.yaml", template],
      ["chart/rules.yaml", "labels:\n  namespace: shop\n"],
    ]);
    return chartMayHold({ files }, values, new Sought(new Set(["shop"])));
  };

  it.each([
    object(
      "  namespace: {{ .Release.Namespace }}",
      'data:\n  rules: |\n    {{- .Files.Get "rules.yaml" | nindent 4 }}',
    ),
    object('  labels:\n    namespace: shop\n    {{- include "own" . | nindent 4 }}\n    {{ $key }}: {{ $value }}'),
    `{{- range .Values.all }}\n---\n${object("  namespace: {{ $.Values.target | quote }}", "subjects:\n- namespace: shop")}\n{{- end }}`,
    `{{- define "more" }}\n{{ toYaml . }}\n{{- end }}\n${object('  namespace: {{ include "own" . }}')}`,
  ])("is no, whatever its values and files mention, for %j", (template) => {
    expect(mayHold(template, "other: shop\ntarget: blog")).toBe(false);
  });

  it.each([
    object("  namespace: shop"),
    object('  "namespace": {{ .Values.other }}'),
    `{{- $name := .Values.other }}\n${object("  namespace: {{ $name }}")}`,
    `{{- $_ := set .Values "target" .Values.other }}\n${object("  namespace: {{ .Values.target }}")}`,
    object('  namespace: {{ index .Values "other" }}'),
    object("  namespace: {{ .name }}"),
    "apiVersion: v1\nkind: Namespace\nmetadata:\n  name: shop",
    object("  {{- toYaml .Values.metadata | nindent 2 }}"),
    object("  {{ .Values.key }}: shop"),
    object("  <<: *common"),
    object("", "{{ toYaml .Values.more }}"),
    object("", '  {{- include "more" . }}'),
    object("", "spec: {{ toYaml .Values.more | nindent 0 }}"),
    "apiVersion: v1\nkind: List\nitems:\n  {{- toYaml .Values.more | nindent 2 }}",
    "apiVersion: v1\nkind: ConfigMap\nmetadata: {{ toJson .Values.metadata }}",
    "  apiVersion: v1\n  kind: ConfigMap\n  metadata:\n    namespace: shop",
    "kind: ConfigMap\ndata:\n  {{- if true }}{{ end -}}\n  metadata:\n    namespace: shop",
  ])("is yes for %j", (template) => expect(mayHold(template)).toBe(true));

  it.each([
    "target: shop",
    "a.target: shop",
    "target: {}\nshop: x",
    "target: *name\nother: shop",
    "target: blog\ntarget: shop",
  ])("is yes where the value that names its namespace is %j", (values) =>
    expect(mayHold(object("  namespace: {{ .Values.target }}"), values)).toBe(true),
  );
});
