import { randomBytes } from "node:crypto";
import type { JsonObject } from "../../kubernetes/manifest.js";
import { type Batch, type Batching, digestOfFiles, type Job } from "../job.js";
import { textOf } from "./files-read.js";
import { mergeValues } from "./values.js";

// `helm template` renders one release, and most of that time is its start. So the releases of one chart are rendered
// as aliases of one subchart, after a template has given each alias the context that it would have by itself. That rests
// on Helm 4.1: `recAllTpls` puts each subchart's context in `.Subcharts`, and `sortTemplates` runs the deepest first.

/** As a job's arguments and files state it. */
interface StatedRelease {
  readonly name: string;
  readonly namespace: string;
  /** The files of its values, the weakest first. */
  readonly values: readonly string[];
  readonly flags: readonly string[];
}

const FLAG_OF_ALL = /^--(kube-version=|api-versions=|(is-upgrade|no-hooks|skip-tests)$)/;
/** Mirrors `ValidateReleaseName`, which Helm applies to the batch's name alone. */
const RELEASE_NAME = /^(?=.{1,53}$)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
/** Helm treats these otherwise in a subchart. */
const NEEDS_THE_TOP = /^chart\/(charts\/|templates\/\.|requirements\.|values\.schema\.json$)/;
/** A rule that goes by the whole path, which is longer in a subchart. */
const ANCHORED_RULE = /^\s*(!|[^#\s].*\/\S|\/)/m;
/** What a template could tell a batch by. */
const TELLS_THE_PLACE = /\bTemplate(\.Name|")|\.Dependencies\b/;
/** What a null takes out of the defaults differs between versions of Helm. */
const NULL = /[:,[]null\b/;

const RELEASES = "headroom-releases";
const SUBCHART = { apiVersion: "v2", name: "release", version: "1.0.0" };
const PREPARED = "kind: HeadroomBatch";

/** Without nulls, `CoalesceValues` comes down to this merge. `.Values` is filled in place, since its type has methods. */
const PREPARATION = `
{{- define "headroom.merge" }}
  {{- range $key, $value := .from }}
    {{- $default := get $.into $key }}
    {{- if and (kindIs "map" $value) (kindIs "map" $default) }}
      {{- template "headroom.merge" dict "into" $default "from" $value }}
    {{- else }}{{ $_ := set $.into $key $value }}{{ end }}
  {{- end }}
{{- end }}
{{- $defaults := omit .Values "${RELEASES}" }}
{{- range $alias, $_ := .Subcharts }}{{ $_ := unset $defaults $alias }}{{ end }}
{{- range get .Values "${RELEASES}" }}
  {{- $context := get $.Subcharts .alias }}
  {{- $_ := unset $context.Values "global" }}
  {{- template "headroom.merge" dict "into" $context.Values "from" (deepCopy $defaults) }}
  {{- template "headroom.merge" dict "into" $context.Values "from" .values }}
  {{- $_ := set $context "Chart" (deepCopy $.Chart) }}
  {{- $_ := set $context "Release" (set (set (deepCopy $.Release) "Name" .name) "Namespace" .namespace) }}
{{- end }}
${PREPARED}
`;

export const releasesOfOneChart: Batching = { keyOf, combine };

function statedIn({ args, files }: Job): StatedRelease {
  const options = args.slice(0, -3);
  const given = (prefix: string): string[] =>
    options.flatMap((arg) => (arg.startsWith(prefix) ? arg.slice(prefix.length) : []));
  return {
    name: args.at(-2) ?? "",
    namespace: given("--namespace=").at(-1) ?? "",
    values: given("--values=").map((path) => textOf(files.get(path))),
    flags: options.filter((arg) => !/^--(namespace|values)=/.test(arg)),
  };
}

function chartOf({ files }: Job): [path: string, content: Uint8Array | string][] {
  return [...files].filter(([path]) => path.startsWith("chart/"));
}

function keyOf(job: Job): string | undefined {
  const { name, namespace, values, flags } = statedIn(job);
  const chart = chartOf(job);
  const isPlain =
    RELEASE_NAME.test(name) &&
    namespace !== "" &&
    flags.every((flag) => FLAG_OF_ALL.test(flag)) &&
    !values.some((text) => NULL.test(text) || TELLS_THE_PLACE.test(text)) &&
    !chart.some(([path, content]) => NEEDS_THE_TOP.test(path) || TELLS_THE_PLACE.test(textOf(content))) &&
    !ANCHORED_RULE.test(textOf(job.files.get("chart/.helmignore")));
  return isPlain ? digestOfFiles(flags, chart) : undefined;
}

function combine(jobs: readonly Job[]): Batch {
  const [first] = jobs as [Job];
  // No release can guess another's alias, so none can print objects in its name.
  const byAlias = new Map(jobs.map((job) => [`r${randomBytes(12).toString("hex")}`, job]));
  const releases = [...byAlias].map(([alias, job]) => {
    const { name, namespace, values } = statedIn(job);
    const merged = values.reduce<JsonObject>((weaker, text) => mergeValues(weaker, JSON.parse(text)), {});
    return { alias, name, namespace, values: merged };
  });
  const chart = chartOf(first);
  const below = (path: string): string => path.replace("chart/", "chart/charts/release/");
  const depth = Math.max(...chart.map(([path]) => below(path).split("/").length));
  const files = new Map([
    ...chart.filter(([path]) => /^chart\/(Chart\.yaml|values\.yaml|\.helmignore)$/.test(path)),
    ...chart.flatMap(([path, content]) => (path === "chart/values.yaml" ? [] : [[below(path), content] as const])),
    [below("chart/Chart.yaml"), JSON.stringify(SUBCHART)],
    // This leaves `Chart.yaml` as it is written.
    ["chart/requirements.yaml", JSON.stringify({ dependencies: releases.map(({ alias }) => dependencyAs(alias)) })],
    [`chart/templates/${"first/".repeat(depth)}prepare.yaml`, PREPARATION],
    ["releases.json", JSON.stringify({ [RELEASES]: releases })],
  ]);
  return {
    job: {
      program: first.program,
      title: `${jobs.length} releases of one chart: ${jobs.map(({ title }) => title).join("; ")}`,
      args: ["--values=releases.json", ...statedIn(first).flags, "--", "batch", "./chart"],
      files,
    },
    split: (output) => split(output.toString(), byAlias),
    blamedIn: (refusal) => [...byAlias].find(([alias]) => refusal.includes(alias))?.[1],
  };
}

function dependencyAs(alias: string): JsonObject {
  return { name: SUBCHART.name, version: SUBCHART.version, alias };
}

function split(output: string, byAlias: ReadonlyMap<string, Job>): Map<Job, Buffer> {
  const printed = new Map([...byAlias.keys()].map((alias): [string, string[]] => [alias, []]));
  const ownDocuments: string[] = [];
  let current = ownDocuments;
  for (const document of output.split(/(?<![^\n])(?=---\n# Source: )/)) {
    const [header = "", before, alias = ""] = /^(---\n# Source: [^/\n]*)\/charts\/(\w+)(?=\/)/.exec(document) ?? [];
    const owner = printed.get(alias);
    const isOwn = !owner && /^---\n# Source: .*\/first\/prepare\.yaml\n.*\n$/.test(document) && !ownDocuments[0];
    // A header that a template printed itself stays with that template's release.
    current = owner ?? (isOwn ? ownDocuments : current);
    current.push(owner ? before + document.slice(header.length) : document);
  }
  const outputs = new Map<Job, Buffer>();
  if (!ownDocuments.join("").endsWith(`\n${PREPARED}\n`)) return outputs;
  for (const [alias, job] of byAlias) {
    const text = printed.get(alias)?.join("") ?? "";
    if (!text.includes(alias)) outputs.set(job, Buffer.from(text));
  }
  return outputs;
}
