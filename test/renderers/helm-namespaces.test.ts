import { describe, expect, it } from "vitest";
import { namespacesNamedIn } from "../../src/renderers/helm/namespaces.js";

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
