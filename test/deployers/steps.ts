import { OWN, report } from "../renderers/scenario.js";
import { claimSpec, object, quota, workload, yaml } from "../scenario.js";

// Repositories with one cluster, and what a change to them does there.

/** Each pod requests one CPU unless it is told otherwise, so that totals count pods. */
export const web = (replicas = 1, { name = "web", kind = "Deployment", cpu = "1", annotations, ...rest } = {}) =>
  workload(kind, name, { replicas, requests: { cpu }, metadata: { annotations }, ...rest });

export const job = (cpu, annotations = undefined) => ({
  ...object("batch/v1", "Job", "migrate", {}, { annotations }),
  spec: { template: { spec: web(1, { cpu, pod: { restartPolicy: "Never" } }).spec.template.spec } },
});

/** With a selector of its own, which no update can give it. */
export function relabelled(manifest) {
  const labels = { app: "other" };
  const template = { ...manifest.spec.template, metadata: { labels } };
  return { ...manifest, spec: { ...manifest.spec, selector: { matchLabels: labels }, template } };
}

export const database = (storage) =>
  web(1, {
    kind: "StatefulSet",
    spec: { serviceName: "web", volumeClaimTemplates: [{ metadata: { name: "data" }, spec: claimSpec(storage) }] },
  });

export const cpus = (count) => quota({ "requests.cpu": String(count) });

export const configMap = (name, data, namespace = "flux-system") => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, namespace },
  data,
});

const BOOTSTRAP = { kind: "GitRepository", name: "flux-system", namespace: "flux-system" };
const inFlux = (apiVersion, kind) => (name, spec, metadata) =>
  object(apiVersion, kind, name, spec, { namespace: "flux-system", ...metadata });

export const gitRepository = (name, spec = {}) =>
  inFlux("source.toolkit.fluxcd.io/v1", "GitRepository")(name, { url: OWN, ...spec });

export const kustomization = (spec = {}, name = "apps", metadata = {}) =>
  inFlux("kustomize.toolkit.fluxcd.io/v1", "Kustomization")(
    name,
    { path: "./apps", prune: true, sourceRef: BOOTSTRAP, ...spec },
    metadata,
  );

export const release = (spec = {}, chart = {}, name = "web") =>
  object("helm.toolkit.fluxcd.io/v2", "HelmRelease", name, {
    chart: { spec: { chart: "./charts/web", reconcileStrategy: "Revision", sourceRef: BOOTSTRAP, ...chart } },
    ...spec,
  });

export const resourceSet = (spec, metadata = {}) =>
  inFlux("fluxcd.controlplane.io/v1", "ResourceSet")("set", spec, metadata);

/** `objects` are in the cluster's folder, which deploys itself. */
export const fluxCluster = (objects, files = {}, { source = {}, root = {} } = {}) => ({
  "clusters/prod/flux-system/sync.yaml": yaml([
    gitRepository("flux-system", source),
    kustomization({ path: "./clusters/prod", ...root }, "flux-system"),
  ]),
  "clusters/prod/apps.yaml": yaml(objects),
  ...files,
});

/** A Kustomization with this spec deploys the objects. */
export const flux = (spec, objects, files = {}) =>
  fluxCluster([kustomization(spec)], { "apps/all.yaml": yaml(objects), ...files });

export const chartOf = (templates, { name = "web", version = "1.0.0", values = "{}" } = {}) => ({
  "charts/web/Chart.yaml": `apiVersion: v2\nname: ${name}\nversion: ${version}\n`,
  "charts/web/values.yaml": values,
  "charts/web/templates/all.yaml": Array.isArray(templates) ? yaml(templates) : templates,
});

/** The text of a template, in which a string that is one action gives whatever that prints. */
export const templated = (...objects) => yaml(objects).replace(/['"](\{\{.*?\}\})['"]/g, "$1");

export const SIZED_CHART = chartOf(
  templated(web("{{ .Values.replicas }}", { cpu: "{{ .Values.size.cpu | quote }}" })),
  {
    values: "replicas: 1\nsize:\n  cpu: 1\n",
  },
);

export const PRUNING = { automated: { prune: true } };

export const application = ({ source = {}, ...spec } = {}, name = "shop", metadata = {}) =>
  object(
    "argoproj.io/v1alpha1",
    "Application",
    name,
    {
      project: "default",
      source: { repoURL: OWN, path: "apps", ...source },
      destination: { name: "prod", namespace: "shop" },
      syncPolicy: PRUNING,
      ...spec,
    },
    { namespace: "argocd", ...metadata },
  );

/** An Application with this spec deploys the objects. */
export const argo = (spec, objects, files = {}) => ({
  "argocd/apps.yaml": yaml([application(spec)]),
  "apps/all.yaml": yaml(objects),
  ...files,
});

const RULES =
  /^(invalid-manifest|peak-exceeds-quota|quota-exceeded|rollout-blocked|immutable-field|left-behind|not-applied)$/;

export function brief({ findings, environments, unmeasured }) {
  const fresh = findings.filter(({ status, rule }) => RULES.test(rule) && /new|worsened/.test(status));
  const millicores = (text = "0") => Number.parseFloat(text) * (text.endsWith("m") ? 1 : 1000);
  const requests = environments.flatMap(({ namespaces }) => namespaces).map(({ head }) => head?.requests.cpu);
  return [
    `${requests.reduce((sum, each) => sum + millicores(each), 0) / 1000} CPU`,
    ...new Set(fresh.map(({ severity, rule }) => `${severity} ${rule}`).sort()),
    ...(unmeasured.some(({ partOfChange }) => partOfChange) ? ["unmeasured"] : []),
  ].join(", ");
}

/** The CPU requested afterwards in the namespaces that the change affects, and what it finds. Without a base, an audit. */
export const step = async (base, head) => brief(await report({ base, head }));
export const audit = (head) => step(undefined, head);
