import { relativeTo } from "../../files/globs.js";
import { parentOf } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { leavesOf, listAt, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { type FieldPath, isObject, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isStageName, mentionsStage } from "../../stage-names.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { applicationsOf, type GeneratedApplication } from "./application-set-applications.js";
import { type ArgoCluster, SECRET_TYPE } from "./clusters.js";
import type { GeneratorRun } from "./generators.js";
import { sourcesOf } from "./sources.js";
import { normalized } from "./templates.js";

/** Stands for a cluster's name, or with a number for one of its labels. It survives `normalize` and `lower`. */
const UNKNOWN = "unknown0cluster";
const UNKNOWNS = /unknown0cluster\d*/g;
const MOST_GUESSES = 200;
/** `metadata.labels.env`, or `index .metadata.labels "env"`. */
const METADATA_KEY = /metadata\.(labels|annotations)(?:\.([\w./-]+)|\s+\\"([^"\\]+)\\")/g;
const SIZE = /replica|\bcpu|memory|storage\b|size\b/i;
const LIST_THEM = "List them under `clusters` in the policy.";
const NO_OVERLAY = /^_?(bases?|common|shared|components?|templates?)$/;

/** A cluster that the set speaks of. */
interface Guess {
  readonly cluster: ArgoCluster;
  /** What to call it. */
  readonly label?: string;
}

/** The settings of each `clusters` generator within a generator. */
export function clusterGeneratorsIn(generator: unknown): unknown[] {
  const own = valueAt(generator, ["clusters"]);
  const nested = ["matrix", "merge"].flatMap((kind) => listAt(generator, kind, "generators"));
  return [...(isObject(own) ? [own] : []), ...nested.flatMap(clusterGeneratorsIn)];
}

/**
 * Where the clusters are not known, each overlay that the template can name is deployed to one. The generator is run
 * for any cluster, for each that it singles out, and for each folder or values file that a name or a label can pick.
 */
export async function guessedApplications(
  run: GeneratorRun,
  set: Manifest,
  generator: Document,
): Promise<GeneratedApplication[]> {
  const anyCluster = unknownCluster(set);
  const runFor = (cluster: ArgoCluster): Promise<GeneratedApplication[]> =>
    applicationsOf({ ...run, clusters: [cluster] }, set, generator);
  const found = new Map<string, GeneratedApplication>();
  const guesses: Guess[] = [{ cluster: anyCluster }, ...singledOut(generator.value, anyCluster)];
  const tried = new Set(guesses.map(({ cluster }) => JSON.stringify(cluster)));
  for (const { cluster, label } of guesses) {
    if (guesses.length > MOST_GUESSES)
      throw new RenderUnavailableError(`Its template can name more than ${MOST_GUESSES} overlays.`, { kind: "limit" });
    for (const generated of await runFor(cluster)) {
      const paths = ownPathsOf(run.context, generated.application);
      const open = paths.find((path) => path.includes(UNKNOWN));
      const more =
        open === undefined ? [] : bindingsOf(run.context, open).map((each) => bound({ cluster, label }, each));
      for (const each of more) {
        if (!tried.has(JSON.stringify(each.cluster))) guesses.push(each);
        tried.add(JSON.stringify(each.cluster));
      }
      if (open !== undefined || !paths.every((path) => isThere(run.context, path))) continue;
      const named = label ?? stageIn(paths);
      const name = named ?? selectedBy(generator.value);
      const isClusterSelected = named === undefined && !mentionsStage(name ?? "");
      found.set(`${name} ${generated.application.name}`, settled(generated, name, isClusterSelected));
    }
  }
  if (found.size > 0) return [...found.values()];
  throw new RenderUnavailableError(
    `Its clusters are not known, and nothing that its template names is here. ${LIST_THEM}`,
    { kind: "unsupported" },
  );
}

/** Puts the cluster's name where stand-ins are left. No size may rest on one. */
function settled(
  { application, files }: GeneratedApplication,
  name: string | undefined,
  isClusterSelected: boolean,
): GeneratedApplication {
  const open = [...leavesOf(application.body.spec)].filter(([, value]) => String(value).includes(UNKNOWN));
  const isSize = ([path, value]: [FieldPath, unknown]): boolean => {
    const parameter = textAt(application.body.spec, ...path.slice(0, -1), "name");
    const lines = String(value)
      .split("\n")
      .filter((line) => line.includes(UNKNOWN));
    return (
      path[0] !== "destination" &&
      SIZE.test([path.at(-1), parameter, ...lines.map((line) => line.split(UNKNOWN)[0])].join(" "))
    );
  };
  if (open.some(isSize)) {
    const reason = `A size comes from the labels of clusters that are not known. ${LIST_THEM}`;
    throw new RenderUnavailableError(reason, { kind: "unsupported" });
  }
  const filled = (text: string): string => text.replace(UNKNOWNS, normalized(name ?? "cluster"));
  const goesThere = open.some(([[field, key]]) => field === "destination" && key !== "namespace");
  return {
    application: {
      ...application,
      name: filled(application.name),
      body: JSON.parse(filled(JSON.stringify(application.body))),
    },
    files,
    guess: {
      ...((name !== undefined || goesThere) && { placement: { cluster: name, isClusterSelected } }),
      isIncomplete: open.some(([[field]]) => field !== "destination"),
    },
  };
}

/** It has a stand-in for each label and annotation that the set reads. */
function unknownCluster({ body }: Manifest): ArgoCluster {
  const metadata = { labels: new Map<string, string>(), annotations: new Map<string, string>() };
  for (const [index, [, field, dotted, quoted]] of [...JSON.stringify(body.spec).matchAll(METADATA_KEY)].entries()) {
    metadata[field === "labels" ? "labels" : "annotations"].set(dotted ?? quoted ?? "", `${UNKNOWN}${index}`);
  }
  const [labels, annotations] = [Object.fromEntries(metadata.labels), Object.fromEntries(metadata.annotations)];
  return { name: UNKNOWN, server: `https://${UNKNOWN}`, labels, annotations, isGuess: true };
}

/** The clusters that the later generators of a `merge` treat differently, by name or by label. */
function singledOut(generator: unknown, any: ArgoCluster): Guess[] {
  const nested = ["matrix", "merge"].flatMap((kind) => listAt(generator, kind, "generators"));
  const overrides = listAt(generator, "merge", "generators").slice(1);
  const keys = textsAt(generator, "merge", "mergeKeys");
  const listed = overrides
    .flatMap((each) => listAt(each, "list", "elements"))
    .flatMap((element): Guess[] => {
      const keyed = (key: string): string | undefined => (keys.includes(key) ? textAt(element, key) : undefined);
      const [name, server] = [keyed("name") ?? keyed("nameNormalized"), keyed("server")];
      const labels = keys.flatMap((key) =>
        key.startsWith("metadata.labels.") ? [[key.slice(16), keyed(key) ?? ""]] : [],
      );
      const label = name ?? server?.replace(/^\w+:\/\/|\/$/g, "") ?? labels[0]?.[1];
      const cluster = { ...any, ...(name && { name }), ...(server && { server }) };
      return label
        ? [{ cluster: { ...cluster, labels: { ...any.labels, ...Object.fromEntries(labels) } }, label }]
        : [];
    });
  const labelled = overrides.flatMap(clusterGeneratorsIn).map((settings) => ({
    cluster: { ...any, labels: { ...any.labels, ...requiredLabels(settings) } },
    label: labelFor(requiredLabels(settings)),
  }));
  return [...listed, ...labelled, ...nested.flatMap((each) => singledOut(each, any))];
}

function requiredLabels(settings: unknown): Record<string, string> {
  const listed = listAt(settings, "selector", "matchExpressions")
    .filter((each) => textAt(each, "operator") === "In")
    .map((each) => [textAt(each, "key"), textsAt(each, "values")[0]]);
  const all = [...Object.entries(objectAt(settings, "selector", "matchLabels")), ...listed];
  return Object.fromEntries(all.filter(([key]) => key !== SECRET_TYPE).map(([key, value]) => [key, String(value)]));
}

/** `prod` for `env: prod`, and `gpu` for `example.com/gpu: "true"`. */
function labelFor(labels: Readonly<Record<string, string>>): string | undefined {
  const words = Object.entries(labels).map(([key, value]) => (value === "true" ? key.replace(/.*\//, "") : value));
  return words.join("-") || undefined;
}

function selectedBy(generator: unknown): string | undefined {
  return labelFor(requiredLabels(clusterGeneratorsIn(generator)[0]));
}

/** The last folder or values file that is named like a stage. A values file is more specific than its chart. */
function stageIn(paths: readonly string[]): string | undefined {
  const names = paths
    .flatMap((path) => path.split("/"))
    .map((name) => name.replace(/^values[-._]|([-._]values)?\.ya?ml$/g, ""));
  // The first folders name the app, which may be `dev-portal`.
  const later = paths.flatMap((path) => names.filter((name) => path.split("/").slice(2).includes(name)));
  return names.findLast(isStageName) ?? later.findLast(mentionsStage);
}

/** The folders and values files of this repository that an Application reads. Optional ones count if they are open. */
function ownPathsOf({ own }: DeployerContext, application: Manifest): string[] {
  const sources = sourcesOf(application);
  const isOwn = (source: unknown, path: string): boolean => {
    const address = textAt(source, "repoURL") ?? "";
    const known = path.replace(/[^/]*unknown0cluster.*/, "");
    return address.includes(UNKNOWN) ? own.holds(known) : own.isAt(address, known);
  };
  return sources.flatMap(({ value }) => {
    const folder = textAt(value, "path");
    const isOptional = valueAt(value, ["helm", "ignoreMissingValueFiles"]) === true;
    const files = textsAt(value, "helm", "valueFiles").flatMap((written) => {
      const [, ref, rest = ""] = /^\$([\w-]+)\/(.*)$/.exec(written) ?? [];
      const holder = ref === undefined ? value : sources.find((each) => textAt(each.value, "ref") === ref)?.value;
      if (ref === undefined && folder === undefined) return [];
      const path = ref !== undefined ? rest : written.startsWith("/") ? written : pathFrom(folder ?? "", written);
      return path &&
        isOwn(holder, ref === undefined ? (folder ?? "") : path) &&
        !(isOptional && !path.includes(UNKNOWN))
        ? [path]
        : [];
    });
    return [...(folder !== undefined && isOwn(value, folder) ? [folder] : []), ...files];
  });
}

function isThere({ own, checkout }: DeployerContext, written: string): boolean {
  const path = pathFrom(own.rootFor(written), written);
  return path !== undefined && (checkout.isFolder(path) || checkout.has(path));
}

/** The values of its stand-ins for which a path is there. */
function bindingsOf({ own, checkout }: DeployerContext, written: string): Map<string, string>[] {
  const fixed = written.replace(/[^/]*unknown0cluster.*/, "");
  const root = own.rootFor(fixed);
  const unknowns = written.match(UNKNOWNS) ?? [];
  const literals = (pathFrom("", written) ?? "").split(UNKNOWNS).map((text) => text.replace(/[^\w/]/g, "\\$&"));
  if (unknowns.length > 4) return [];
  const pattern = new RegExp(`^${literals.join("([^/]+)")}$`);
  const paths = new Set<string>();
  for (const file of checkout.filesBelow(pathFrom(root, fixed) ?? root)) {
    if (/\.ya?ml$/.test(written)) paths.add(file);
    else
      for (let folder = parentOf(file); folder !== "" && !paths.has(folder); folder = parentOf(folder))
        paths.add(folder);
  }
  return [...paths].flatMap((path) => {
    const values = pattern.exec(relativeTo(root, path))?.slice(1);
    if (!values || values.some((value) => NO_OVERLAY.test(value))) return [];
    return [new Map(unknowns.map((unknown, index) => [unknown, values[index] ?? ""]))];
  });
}

function bound({ cluster, label }: Guess, values: ReadonlyMap<string, string>): Guess {
  const filled = (texts: Readonly<Record<string, string>> = {}): Record<string, string> =>
    Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, values.get(text) ?? text]));
  const name = values.get(cluster.name) ?? cluster.name;
  return {
    cluster: { ...cluster, name, labels: filled(cluster.labels), annotations: filled(cluster.annotations) },
    label: name !== UNKNOWN ? name : [...(label ? [label] : []), ...values.values()].join("/"),
  };
}
