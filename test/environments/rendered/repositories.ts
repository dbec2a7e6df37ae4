// Small GitOps repositories whose apps reach into each other's namespaces in every way that narrowing must see.
import fc from "fast-check";
import { application, chart, deployment, fluxKustomization, indented, OWN, object } from "../../renderers/scenario.js";

const NAMESPACES = ["red-a", "red-b", "blue-a", "blue-b", "green-a"];
const namespace = fc.constantFrom(...NAMESPACES);
const rarely = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });

const APP_FIELDS = {
  isThere: fc.constantFrom(true, true, true, true, false),
  namespace,
  form: fc.constantFrom("kustomize", "helm", "helm", "own chart"),
  replicas: fc.constantFrom(1, 2, 3),
  cpu: fc.constantFrom("100m", "500m", "1"),
  guest: rarely(fc.record({ namespace, way: fc.integer({ min: 0, max: 3 }) })),
  extra: rarely(
    fc.constantFrom(
      "class",
      "default class",
      "limit range",
      "limit range",
      "policy",
      "fault",
      "cluster quota",
      "rival quota",
    ),
  ),
  deployer: rarely(fc.constantFrom("keeps", "suspended", "patches the chart", "patches the values")),
  valuesFrom: rarely(fc.constantFrom("own", "platform")),
};
const PLATFORM_FIELDS = {
  quotas: fc.array(fc.constantFrom(undefined, "1", "2", "4"), { minLength: 5, maxLength: 5 }),
  chartMemory: fc.constantFrom("64Mi", "128Mi"),
  otherMemory: fc.constantFrom("32Mi", "96Mi"),
  team: fc.constantFrom("red", "blue"),
  sharedMemory: fc.constantFrom("256Mi", "512Mi"),
  chartSource: fc.constantFrom("main", "main", "other"),
};
const anyField = (fields) => fc.oneof(...Object.entries(fields).map(([key, value]) => fc.record({ [key]: value })));

export const changes = fc
  .record({
    apps: fc.array(fc.record(APP_FIELDS), { minLength: 4, maxLength: 6 }),
    platform: fc.record(PLATFORM_FIELDS),
    edits: fc.array(fc.tuple(fc.nat(3), anyField(APP_FIELDS)), { maxLength: 2 }),
    platformEdit: rarely(anyField(PLATFORM_FIELDS)),
    resized: fc.nat(3),
  })
  .map(({ apps, platform, edits, platformEdit, resized }) => ({
    base: { apps, ...platform },
    head: {
      ...platform,
      ...platformEdit,
      apps: apps.map((app, at) =>
        Object.assign(
          { ...app, replicas: app.replicas + (at === resized && !platformEdit ? 2 : 0) },
          ...edits.filter(([index]) => index === at).map(([, edit]) => edit),
        ),
      ),
    },
  }));

const yaml = (value) => `---\n${JSON.stringify(value, null, 1)}\n`;
const named = ({ apps }) => apps.map((app, at) => ({ ...app, name: `app${at}` })).filter(({ isThere }) => isThere);

function extraOf({ extra, name, namespace, cpu }) {
  const priorityClass = { apiVersion: "scheduling.k8s.io/v1", kind: "PriorityClass", metadata: { name }, value: 5 };
  const limits = [{ type: "Container", max: { cpu } }];
  const generate = { apiVersion: "v1", kind: "LimitRange", name, synchronize: true, data: { spec: { limits } } };
  const rule = { name, match: { any: [{ resources: { kinds: ["Namespace"] } }] }, generate };
  const extras = {
    class: priorityClass,
    "default class": { ...priorityClass, globalDefault: true },
    "limit range": { apiVersion: "v1", kind: "LimitRange", metadata: { name, namespace }, spec: { limits } },
    "cluster quota": {
      apiVersion: "quota.openshift.io/v1",
      kind: "ClusterResourceQuota",
      metadata: { name },
      spec: { selector: { labels: { matchLabels: { team: "red" } } }, quota: { hard: { "requests.cpu": "4" } } },
    },
    // The platform may define the same one.
    "rival quota": {
      apiVersion: "v1",
      kind: "ResourceQuota",
      metadata: { name: "blue-a", namespace: "blue-a" },
      spec: { hard: { pods: "9" } },
    },
    policy: { apiVersion: "kyverno.io/v1", kind: "ClusterPolicy", metadata: { name }, spec: { rules: [rule] } },
  };
  return extras[extra] ? [extras[extra]] : [];
}

function platformOf({ quotas, team }) {
  return NAMESPACES.flatMap((name, at) => {
    const hard = { "requests.cpu": quotas[at] };
    const scopeSelector = { matchExpressions: [{ scopeName: "PriorityClass", operator: "Exists" }] };
    const spec = at === 4 ? { hard, scopeSelector } : { hard };
    return [
      {
        apiVersion: "v1",
        kind: "Namespace",
        metadata: { name, labels: { team: at === 1 ? team : name.split("-")[0] } },
      },
      ...(quotas[at] ? [{ apiVersion: "v1", kind: "ResourceQuota", metadata: { name, namespace: name }, spec }] : []),
    ];
  })
    .map(yaml)
    .join("");
}

/** A guest is a second Deployment, in a namespace that is not the app's own. */
function kustomizeApp(folder, app, hasVariables = false) {
  const { name, namespace, guest, extra } = app;
  const [team, letter] = guest?.namespace.split("-") ?? [];
  const written = [guest?.namespace, namespace, namespace, hasVariables ? `\${TEAM:=${team}}-${letter}` : namespace];
  const patch = JSON.stringify([{ op: "replace", path: "/metadata/namespace", value: guest?.namespace }]);
  const kustomization = {
    resources: ["app.yaml", ...(guest ? ["guest"] : []), ...(extra === "fault" ? ["absent.yaml"] : [])],
    ...(guest?.way === 1 && { patches: [{ patch, target: { name: `${name}-guest` } }] }),
  };
  return {
    [`${folder}/kustomization.yaml`]: yaml(kustomization),
    [`${folder}/app.yaml`]: deployment(name, app) + extraOf(app).map(yaml).join(""),
    ...(guest && {
      [`${folder}/guest/kustomization.yaml`]: yaml({
        resources: ["guest.yaml"],
        ...(guest.way === 2 && { namespace: guest.namespace }),
      }),
      [`${folder}/guest/guest.yaml`]: deployment(`${name}-guest`, { namespace: written[guest.way], cpu: "300m" }),
    }),
  };
}

function chartAt(folder, { chartMemory }, guestNamespace = `{{ include "guest.namespace" . | quote }}`) {
  const files = chart(folder);
  const guest = deployment("{{ .Release.Name }}-guest", { namespace: guestNamespace, cpu: "300m" });
  return {
    ...files,
    [`${folder}/values.yaml`]: files[`${folder}/values.yaml`].replace("64Mi", chartMemory),
    [`${folder}/templates/_helpers.tpl`]: `{{- define "guest.namespace" -}}\n{{- default .Release.Namespace .Values.guest -}}\n{{- end }}\n`,
    [`${folder}/templates/guest.yaml`]: `{{- if .Values.hasGuest }}\n${guest}{{- end }}\n`,
    [`${folder}/templates/more.yaml`]: `{{- if .Values.fault }}{{ fail "No." }}{{ end }}\n{{- range .Values.more }}\n---\n{{ toYaml . }}\n{{- end }}\n`,
  };
}

function helmApp(app) {
  const { name, form, guest, replicas, cpu, extra } = app;
  const [team, letter] = guest?.namespace.split("-") ?? [];
  const ways = [
    guest?.namespace,
    `{{ printf "%s-${letter}" .Values.team }}`,
    `{{ .Values.team }}-${letter}`,
    undefined,
  ];
  const isOwn = form === "own chart";
  const way = isOwn && guest ? ways[guest.way] : undefined;
  const values = {
    replicaCount: replicas,
    resources: { requests: { cpu } },
    ...(guest && { hasGuest: true, ...(way ? { team } : { guest: guest.namespace }) }),
    fault: extra === "fault",
    more: extraOf(app),
  };
  const folder = isOwn ? `charts/${name}` : "charts/shared";
  return { folder, values, files: isOwn ? chartAt(folder, { chartMemory: "64Mi" }, way) : {} };
}

const configMap = (name, namespace, values) =>
  object("v1", "ConfigMap", name, `data:\n  values.yaml: |\n${indented(JSON.stringify(values), 4)}`, namespace);

function flux(model) {
  const files = {
    ...chartAt("charts/shared", model),
    ...chartAt("charts/other", { chartMemory: model.otherMemory }, "blue-b"),
  };
  const source = (name, url) => object("source.toolkit.fluxcd.io/v1", "GitRepository", name, `spec:\n  url: ${url}`);
  const shared = { resources: { requests: { memory: model.sharedMemory } } };
  files["platform/all.yaml"] = platformOf(model) + NAMESPACES.map((each) => configMap("shared", each, shared)).join("");
  files["sources/charts.yaml"] = source("charts", model.chartSource === "main" ? OWN : "own://git/team/other.git");
  files["clusters/prod/platform.yaml"] =
    source("flux-system", OWN) + fluxKustomization("platform", "platform") + fluxKustomization("sources", "sources");
  for (const app of named(model)) {
    const { name, namespace, form, valuesFrom, deployer } = app;
    const patched = {
      "patches the chart": { chart: { spec: { chart: "charts/other" } } },
      "patches the values": { values: { hasGuest: true, guest: "red-a" } },
    }[deployer];
    const patch = JSON.stringify({
      apiVersion: "helm.toolkit.fluxcd.io/v2",
      kind: "HelmRelease",
      metadata: { name: "any" },
      spec: patched,
    });
    const patches = patched ? [{ patch, target: { kind: "HelmRelease" } }] : [];
    const settings = `prune: ${deployer !== "keeps"}\nsuspend: ${deployer === "suspended"}\npatches: ${JSON.stringify(patches)}\npostBuild:\n  substitute: { REGION: north }`;
    files[`clusters/prod/${name}.yaml`] = fluxKustomization(name, `apps/${name}`, settings);
    if (form === "kustomize") {
      Object.assign(files, kustomizeApp(`apps/${name}`, app, true));
      continue;
    }
    const { folder, values, files: own } = helmApp(app);
    const spec = {
      chart: {
        spec: { chart: folder, sourceRef: { kind: "GitRepository", name: "charts", namespace: "flux-system" } },
      },
      ...(valuesFrom && { valuesFrom: [{ kind: "ConfigMap", name: valuesFrom === "own" ? name : "shared" }] }),
      ...(valuesFrom !== "own" && { values }),
    };
    const release = object("helm.toolkit.fluxcd.io/v2", "HelmRelease", name, `spec: ${JSON.stringify(spec)}`, "unset");
    Object.assign(files, own, {
      [`apps/${name}/kustomization.yaml`]: yaml({ namespace, resources: ["release.yaml"] }),
      [`apps/${name}/release.yaml`]: release + (valuesFrom === "own" ? configMap(name, "unset", values) : ""),
    });
  }
  return files;
}

function argo(model) {
  const files = { ...chartAt("charts/shared", model), "platform/all.yaml": platformOf(model) };
  const add = (name, namespace, source) => {
    const destination = `{ name: prod, namespace: ${namespace} }`;
    files[`argocd/${name}.yaml`] = application(name, `repoURL: ${OWN}\n${source}`, destination);
  };
  add("platform", "platform", "path: platform");
  for (const app of named(model)) {
    const { name, namespace, form, valuesFrom } = app;
    if (form === "kustomize") {
      Object.assign(files, kustomizeApp(`apps/${name}`, app));
      add(name, namespace, `path: apps/${name}`);
      continue;
    }
    const { folder, values, files: own } = helmApp(app);
    Object.assign(files, own, valuesFrom ? {} : { [`${folder}/values-${name}.yaml`]: yaml(values) });
    const helm = valuesFrom ? { valuesObject: values } : { valueFiles: [`values-${name}.yaml`] };
    add(name, namespace, `path: ${folder}\nhelm: ${JSON.stringify(helm)}`);
  }
  return files;
}

function overlays(model) {
  const files = { "apps/platform/base/all.yaml": platformOf(model) };
  files["apps/platform/base/kustomization.yaml"] = yaml({ resources: ["all.yaml"] });
  for (const app of named(model)) {
    const written = app.valuesFrom === "own" ? { ...app, namespace: "" } : app;
    Object.assign(files, kustomizeApp(`apps/${app.name}/base`, written));
  }
  for (const name of ["platform", ...named(model).map((app) => app.name)])
    files[`apps/${name}/overlays/prod/kustomization.yaml`] = yaml({ resources: ["../../base"] });
  return files;
}

function helmfiles(model) {
  const files = {
    ...chartAt("charts/shared", model),
    "charts/platform/Chart.yaml": "apiVersion: v2\nname: platform\nversion: 1.0.0\n",
    "charts/platform/templates/all.yaml": platformOf(model),
  };
  const add = (name, namespace, folder, values = {}) => {
    const release = { name, namespace, chart: `../../${folder}`, values: [values] };
    files[`services/${name}/helmfile.yaml`] =
      `environments: { prod: {} }\n---\nreleases: [${JSON.stringify(release)}]\n`;
  };
  add("platform", "platform", "charts/platform");
  for (const app of named(model)) {
    const { folder, values, files: own } = helmApp(app);
    Object.assign(files, own);
    add(app.name, app.namespace, folder, values);
  }
  return files;
}

export const LAYOUTS = { Flux: flux, "Argo CD": argo, overlays, Helmfile: helmfiles };
