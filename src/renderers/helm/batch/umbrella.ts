import { randomBytes } from "node:crypto";
import type { JsonObject } from "../../../kubernetes/manifest.js";
import type { Batch, Job } from "../../job.js";
import { textOf } from "../files-read.js";
import { chartFilesOf, type Member } from "./member.js";

// Each release is an alias of its chart below one umbrella, whose own template gives it the context that it would have
// by itself. In Helm 4.1 and 4.2, `recAllTpls` puts each context in `.Subcharts`, and `sortTemplates` runs the deepest first.

const UMBRELLA = "batch";
const PREPARED = "kind: HeadroomBatch";

/**
 * The merge mirrors `CoalesceValues`. Whether that keeps a null that overrides nothing depends on the version, and shows
 * in the umbrella's own values. `.Values` is filled in place, since its type has methods. The checks are those of
 * `helm template` that pass over subcharts.
 */
const PREPARATION = `
{{- define "headroom.merge" }}
  {{- range $key, $value := .from }}
    {{- $default := get $.into $key }}
    {{- if and (kindIs "map" $value) (kindIs "map" $default) }}
      {{- template "headroom.merge" dict "into" $default "from" $value }}
    {{- else if and (kindIs "invalid" $value) (hasKey $.into $key) }}{{ $_ := unset $.into $key }}
    {{- else }}{{ $_ := set $.into $key $value }}{{ end }}
  {{- end }}
{{- end }}
{{- define "headroom.cleanNilValues" }}
  {{- range $key, $value := . }}
    {{- if kindIs "invalid" $value }}{{ $_ := unset $ $key }}
    {{- else if kindIs "map" $value }}{{ template "headroom.cleanNilValues" $value }}{{ end }}
  {{- end }}
{{- end }}
{{- if not (hasKey .Values.probe "given") }}{{ fail "This version of Helm drops nulls." }}{{ end }}
{{- range .Values.releases }}
  {{- $context := get $.Subcharts .alias }}
  {{- $chart := (get $.Subcharts .chart).Chart }}
  {{- $defaults := $.Files.Get .defaults | required .alias | fromYaml }}
  {{- $isFit := semverCompare ($chart.KubeVersion | default "*-0") $.Capabilities.KubeVersion.Version }}
  {{- if or (hasKey $defaults "Error") $chart.Dependencies (eq $chart.Type "library") (not $isFit) }}{{ fail .alias }}{{ end }}
  {{- if not (hasKey $.Values.probe "default") }}{{ template "headroom.cleanNilValues" $defaults }}{{ end }}
  {{- $_ := unset $context.Values "global" }}
  {{- template "headroom.merge" dict "into" $context.Values "from" $defaults }}
  {{- template "headroom.merge" dict "into" $context.Values "from" .values }}
  {{- $_ := set $context "Chart" (deepCopy $chart) }}
  {{- $_ := set $context "Release" (set (set (deepCopy $.Release) "Name" .name) "Namespace" .namespace) }}
{{- end }}
${PREPARED}
`;

const metadataOf = (name: string): JsonObject => ({ apiVersion: "v2", name, version: "1.0.0" });

/** A chart that knew a name of the batch could define a template in its place, or print objects as another release. */
function secretName(): string {
  return `r${randomBytes(12).toString("hex")}`;
}

export function umbrellaOf(members: readonly Member[]): Batch {
  const [first] = members as [Member];
  const secret = secretName();
  const subchartName = ({ id }: Member["chart"]): string => `${secret}${id.slice(0, 32)}`;
  const byAlias = new Map(members.map((member) => [secretName(), member]));
  const charts = new Map(members.map(({ chart, job }) => [subchartName(chart), job]));
  const files = new Map([...charts].flatMap(([id, job]) => subchartOf(id, job)));
  const depth = Math.max(...[...files.keys()].map((path) => path.split("/").length));
  const dependencies = [...byAlias].map(([alias, { chart }]) => ({ ...metadataOf(subchartName(chart)), alias }));
  const releases = [...byAlias].map(([alias, { name, namespace, chart, values }]) => ({
    alias,
    name,
    namespace,
    chart: chart.name,
    defaults: defaultsOf(subchartName(chart)),
    values,
  }));
  files.set("chart/Chart.yaml", JSON.stringify({ ...metadataOf(UMBRELLA), dependencies }));
  files.set("chart/values.yaml", "probe: { default: null }\n");
  files.set("chart/.helmignore", first.ignored);
  files.set(
    `chart/templates/${secret}/${"first/".repeat(depth)}prepare.yaml`,
    PREPARATION.replaceAll("headroom.", secret),
  );
  files.set("releases.json", JSON.stringify({ releases, probe: { given: null } }));
  return {
    job: {
      program: first.job.program,
      title: `${members.length} releases at once: ${members.map(({ job }) => job.title).join("; ")}`,
      args: ["--values=releases.json", ...first.flags, "--", UMBRELLA, "./chart"],
      files,
    },
    split: (output) => split(output.toString(), byAlias),
    blamedIn: (refusal) => [...byAlias].find(([alias]) => refusal.includes(alias))?.[1].job,
  };
}

function defaultsOf(subchart: string): string {
  return `defaults/${subchart}/values.yaml`;
}

/** An alias renames its chart, so `.Chart` comes from a second subchart that has nothing else. */
function subchartOf(name: string, job: Job): [path: string, content: Uint8Array | string][] {
  const others = chartFilesOf(job).filter(([path]) => !/^chart\/(Chart|values)\.yaml$/.test(path));
  return [
    ...others.map(([path, content]): [string, Uint8Array | string] => [path.replace("/", `/charts/${name}/`), content]),
    [`chart/charts/${name}/Chart.yaml`, JSON.stringify(metadataOf(name))],
    [`chart/charts/${name}-metadata/Chart.yaml`, textOf(job.files.get("chart/Chart.yaml"))],
    [`chart/${defaultsOf(name)}`, `# Never empty.\n${textOf(job.files.get("chart/values.yaml"))}`],
  ];
}

function split(output: string, byAlias: ReadonlyMap<string, Member>): Map<Job, Buffer> {
  const printed = new Map([...byAlias.keys()].map((alias): [string, string[]] => [alias, []]));
  let isPrepared = false;
  let current: string[] = [];
  for (const document of output.split(/(?<![^\n])(?=---\n# Source: )/)) {
    const [header = "", alias = ""] = /^---\n# Source: \w+\/charts\/(\w+)(?=\/)/.exec(document) ?? [];
    const own = `---\n# Source: ${byAlias.get(alias)?.chart.name}${document.slice(header.length)}`;
    // A header that a template printed itself stays with that template's release.
    current = printed.get(alias) ?? current;
    if (!isPrepared && document.endsWith(`/first/prepare.yaml\n${PREPARED}\n`)) isPrepared = true;
    else current.push(printed.has(alias) ? own : document);
  }
  const outputs = new Map<Job, Buffer>();
  for (const [alias, { job }] of isPrepared ? byAlias : []) {
    const text = printed.get(alias)?.join("") ?? "";
    if (!text.includes(alias)) outputs.set(job, Buffer.from(text));
  }
  return outputs;
}
