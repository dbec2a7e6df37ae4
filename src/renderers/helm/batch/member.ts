import { LRUCache } from "lru-cache";
import { leavesOf, textAt } from "../../../files/yaml/fields.js";
import { type FieldPath, isObject, type JsonObject, valueAt } from "../../../kubernetes/manifest.js";
import { remember } from "../../../remember.js";
import { digestOfFiles, type Job } from "../../job.js";
import { parseEmbedded } from "../../origin/sources.js";
import { textOf } from "../files-read.js";
import { mergeValues } from "../values.js";

/** A release that prints the same as a subchart as it does by itself, once it is given its own context. */
export interface Member {
  readonly job: Job;
  readonly name: string;
  readonly namespace: string;
  readonly values: JsonObject;
  readonly chart: MemberChart;
  /** The flags and the `.helmignore`, which a whole batch has to share. */
  readonly flags: readonly string[];
  readonly ignored: string;
  /** The helpers that it defines or asks for, since all charts of a run share those. Undefined stands for a computed name. */
  readonly helpers: readonly (string | undefined)[];
}

export interface MemberChart extends Pick<Member, "helpers"> {
  readonly id: string;
  readonly name: string;
  readonly nullDefaults: readonly FieldPath[];
}

/** With this many characters of values, Helm's start is a small part of a release, which then should not wait for others. */
const LARGE_VALUES = 64_000;
const FLAG_OF_ALL = /^--(kube-version=|api-versions=|(is-upgrade|no-hooks|skip-tests)$)/;
/** Mirrors `ValidateReleaseName`, which Helm applies to the batch's name alone. */
const RELEASE_NAME = /^(?=.{1,53}$)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
/** Helm treats these otherwise in a subchart. */
const NEEDS_THE_TOP = /^chart\/(charts\/|templates\/\.|requirements\.|values\.schema\.json$)/;
/** A rule that goes by the whole path, which is longer in a subchart. */
const ANCHORED_RULE = /^\s*(!|[^#\s].*\/\S|\/)/m;
/** What a template could tell a batch by. */
const TELLS_THE_PLACE = /\bTemplate(\.Name|")|\bIsRoot\b/;
/** Go reads such a name as another, which may be that of another chart's helper. */
const DISGUISED_NAME = /\b(?:define|block)\s+(?:"[^"\\]*\\|`[^`]*[\r"\\])/;
const HELPER =
  /\b(?:define|block|include|template)\s+(?:\\?["`]([^"`\\]*)|\((?!print\w* +(?:\S+ +)?\$?\.Template\.BasePath)|[$.])/g;

const charts = new LRUCache<string, MemberChart | false>({ max: 500 });

export function chartFilesOf({ files }: Job): [path: string, content: Uint8Array | string][] {
  return [...files].filter(([path]) => path.startsWith("chart/"));
}

/** Undefined for a release that needs a run of its own. */
export function memberOf(job: Job): Member | undefined {
  const { args, files } = job;
  const options = args.slice(0, -3);
  const given = (prefix: string): string[] =>
    options.flatMap((arg) => (arg.startsWith(prefix) ? arg.slice(prefix.length) : []));
  const [name = "", namespace = ""] = [args.at(-2), given("--namespace=").at(-1)];
  const texts = given("--values=").map((path) => textOf(files.get(path)));
  const flags = options.filter((arg) => !/^--(namespace|values)=/.test(arg));
  const ignored = textOf(files.get("chart/.helmignore"));
  const isPlain =
    RELEASE_NAME.test(name) &&
    namespace !== "" &&
    texts.every(({ length }) => length < LARGE_VALUES) &&
    flags.every((flag) => FLAG_OF_ALL.test(flag)) &&
    !texts.some((text) => TELLS_THE_PLACE.test(text)) &&
    !ANCHORED_RULE.test(ignored);
  if (!isPlain) return undefined;
  const id = digestOfFiles(null, chartFilesOf(job));
  const chart = remember<string, MemberChart | false>(charts, id, () => chartOf(id, job));
  if (!chart) return undefined;
  const values = texts.reduce<JsonObject>((weaker, text) => mergeValues(weaker, JSON.parse(text)), {});
  // What a null makes of a null differs between versions of Helm.
  if (chart.nullDefaults.some((path) => valueAt(values, path) === null)) return undefined;
  const helpers = [...chart.helpers, ...texts.flatMap(helpersIn)];
  return { job, name, namespace, values, chart, flags, ignored, helpers };
}

function helpersIn(text: string): (string | undefined)[] {
  return [...text.matchAll(HELPER)].map(([, name]) => name);
}

function chartOf(id: string, job: Job): MemberChart | false {
  const files = chartFilesOf(job);
  const text = files.map(([, content]) => textOf(content)).join("\n");
  if (files.some(([path]) => NEEDS_THE_TOP.test(path)) || TELLS_THE_PLACE.test(text) || DISGUISED_NAME.test(text))
    return false;
  const name = textAt(parseEmbedded(textOf(job.files.get("chart/Chart.yaml"))).documents[0]?.value, "name");
  const written = textOf(job.files.get("chart/values.yaml"));
  const { documents, broken } = parseEmbedded(written);
  // `fromYaml` reads one document, and does not fail.
  const isOneMapping =
    broken.length === 0 &&
    documents.every(({ value }) => isObject(value)) &&
    !written.replace(/^(#.*\n|\n)*---/, "").includes("\n---");
  if (name === undefined || !isOneMapping) return false;
  const nullDefaults = leavesOf(documents[0]?.value).flatMap(([path, value]) => (value === null ? [path] : []));
  return { id, name, nullDefaults, helpers: [...new Set(helpersIn(text))] };
}
