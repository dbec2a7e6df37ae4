import { baseName, isWithin, parentOf, resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { itemsOf, leavesOf, textAt, textsAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { releaseUnit, remoteChart } from "../../renderers/helm/release.js";
import type { Chart, Values } from "../../renderers/helm/release-settings.js";
import {
  followedBy,
  type RenderUnit,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../../renderers/render-unit.js";
import type { DeployerContext } from "../deployer.js";
import { optionOf } from "./fleet-yaml.js";
import { type BundleOptions, lastText } from "./options.js";

const LONGEST_RELEASE_NAME = 53;
/** What `preprocessHelmValues` fills in from the cluster. */
const FROM_CLUSTER = /\$\{|^global\.fleet\.clusterLabels\./;
const SIZE = /resources|replica|autoscal|cpu|memory|size|enabled/i;

/** The bundle's chart with its values. Undefined where it has no chart. */
export async function helmUnit(
  context: DeployerContext,
  declaration: UnitDeclaration,
  options: BundleOptions,
): Promise<RenderUnit | undefined> {
  const { layers } = options;
  const chart = chartOf(context, options);
  if (!chart) return undefined;
  const values = valuesOf(options);
  const open = await keysFromCluster(context, options, values);
  const size = open.find((key) => SIZE.test(key));
  if (size !== undefined) {
    const reason = `Fleet fills in its value ${code(size)} from each cluster. Check the rendered output to measure it.`;
    throw new RenderUnavailableError(reason, { kind: "unsupported" });
  }
  const unmeasured = layers.flatMap((layer) => valuesInCluster(layer, declaration));
  const unit = await releaseUnit(context, declaration, {
    chart,
    name: lastText(layers, "helm", "releaseName") ?? releaseNameOf(options),
    values,
    skipsSchema: layers.slice(0, 1).some((layer) => optionOf(layer, "helm", "skipSchemaValidation").value === true),
    incomplete: open.length + unmeasured.length > 0,
  });
  return followedBy(unit, unmeasured, (rendering) => ({
    ...rendering,
    unmeasured: [...(rendering.unmeasured ?? []), ...unmeasured],
  }));
}

/** Mirrors `addRemoteCharts` and `ChartURL`. */
function chartOf(context: DeployerContext, { folder, layers }: BundleOptions): Chart | undefined {
  const { checkout, network } = context;
  const [repository, name, version = ""] = ["repo", "chart", "version"].map((key) => lastText(layers, "helm", key));
  const registry = [repository, name].find((address) => address?.startsWith("oci://"));
  if (registry) return remoteChart(context, { repository: parentOf(registry), name: baseName(registry), version });
  if (repository) return remoteChart(context, { repository, name: name ?? "", version });
  if (name !== undefined && /^https?:\/\/.*\.(tgz|tar\.gz)$/.test(name))
    return { key: name, fetch: () => network.download(name) };
  const local = resolveWithin(folder, name ?? ".");
  if (local !== undefined && isWithin(local, folder) && checkout.has(resolveWithin(local, "Chart.yaml") ?? ""))
    return { folder: local };
  if (name === undefined) return undefined;
  throw new RenderUnavailableError(
    `Its chart ${code(name.replace(/\/\/[^/]*@/, "//"))} is not in its folder, a Helm repository or a registry. Check the rendered output to measure it.`,
    { kind: "unsupported" },
  );
}

/** Mirrors `generateValues`: files override the values beside them. A customization overrides both. */
function valuesOf({ folder, layers }: BundleOptions): Values[] {
  return layers.flatMap((layer, at) => {
    // `readResources` reads the bundle's own files only if it names a chart or a repository.
    const readsFiles =
      at > 0 || (lastText([layer], "helm", "chart") ?? lastText([layer], "helm", "repo")) !== undefined;
    const written = readsFiles ? textsAt(optionOf(layer, "helm", "valuesFiles").value) : [];
    const files = written.map((path) => ({ file: resolveWithin(folder, path.replace(/^\/+/, "")) ?? path }));
    return [optionOf(layer, "helm", "values"), ...files];
  });
}

export function valuesFilesOf(options: BundleOptions): string[] {
  return valuesOf(options).flatMap((each) => ("file" in each ? [each.file] : []));
}

async function keysFromCluster(
  { checkout }: DeployerContext,
  options: BundleOptions,
  values: readonly Values[],
): Promise<string[]> {
  const { layers } = options;
  if (layers.some((layer) => optionOf(layer, "helm", "disablePreProcess").value === true)) return [];
  const files = await checkout.openReadable(valuesFilesOf(options).filter((path) => checkout.has(path)));
  const documents = [
    ...values.filter((each) => "source" in each),
    ...[...files.values()].flatMap((each) => each.documents),
  ];
  const templated = documents
    .flatMap(({ value }) => [...leavesOf(value)])
    .filter(([, leaf]) => FROM_CLUSTER.test(String(leaf)));
  const whole = layers.flatMap((layer) =>
    Object.entries(Object(optionOf(layer, "helm", "templateValues").value ?? {})),
  );
  return [
    ...templated.map(([path]) => path.join(".")),
    ...whole.map(([key, text]) => [key, ...(SIZE.exec(String(text)) ?? [])].join(".")),
  ];
}

/** `valuesFrom` overrides all other values, and is read in the cluster that the bundle goes to. */
function valuesInCluster(layer: Document, { title, source, namespace }: UnitDeclaration): UnmeasuredInput[] {
  return itemsOf(optionOf(layer, "helm", "valuesFrom")).map(({ value }) => {
    const [secret, configMap] = [textAt(value, "secretKeyRef", "name"), textAt(value, "configMapKeyRef", "name")];
    const holder = configMap === undefined ? `Secret ${code(secret ?? "")}` : `ConfigMap ${code(configMap)}`;
    const reason = `${title} takes values from ${holder} in its cluster, and is measured without them.`;
    return { file: source.file, reason, namespace, fingerprint: JSON.stringify(value) };
  });
}

/** The bundle's name, which is its GitRepo's and its path. Fleet adds a hash to one that it must alter, and this does not. */
function releaseNameOf({ folder, layers, repositoryName = "" }: BundleOptions): string | undefined {
  const written = lastText(layers.slice(0, 1), "name") ?? `${repositoryName}/${folder}`;
  const words = written.toLowerCase().match(/[a-z0-9]+/g);
  return words?.join("-").slice(0, LONGEST_RELEASE_NAME).replace(/-$/, "");
}
