import { type Field, readAmounts } from "../../kubernetes/field.js";
import { valueAt } from "../../kubernetes/manifest.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import type { ResourceList } from "../../kubernetes/resources.js";
import { matches, type Selector } from "../../kubernetes/selector.js";
import { readEmbedded } from "../settings/embedded.js";
import { readSelector } from "../settings/selectors.js";
import { type Decoded, settingsKind } from "../settings/settings-kind.js";
import { annotationPath, NO_SIZE, over, type Size, statedSize, withInjected } from "./containers.js";
import type { MutationContext } from "./pod-mutator.js";
import { hasContainer, originsOf, refusing, sidecarInjector } from "./sidecar-injector.js";

const PROXY = "istio-proxy";
const INJECT = "sidecar.istio.io/inject";
const INJECTION = "istio-injection";
const REVISION = "istio.io/rev";
const CONFIG_MAP = "istio-sidecar-injector";
/** `IgnoredNamespaces` in pkg/kube/inject/initializer.go. */
const IGNORED_NAMESPACES = ["kube-system", "kube-public", "kube-node-lease", "local-path-storage"];
/** `global.proxy.resources` in the values of the chart istio-discovery. */
const DEFAULT_SIZE: Size = {
  requests: readAmounts({ cpu: "100m", memory: "128Mi" }),
  limits: readAmounts({ cpu: "2000m", memory: "1024Mi" }),
};
const SIZE_KEYS = {
  requests: { cpu: "sidecar.istio.io/proxyCPU", memory: "sidecar.istio.io/proxyMemory" },
  limits: { cpu: "sidecar.istio.io/proxyCPULimit", memory: "sidecar.istio.io/proxyMemoryLimit" },
};

interface Mesh {
  readonly revision: string;
  readonly size: Size;
  readonly injectsUnasked: boolean;
  readonly everyNamespace: boolean;
  readonly never: readonly Selector[];
  readonly always: readonly Selector[];
  readonly native: boolean | undefined;
}

const injectorConfig = settingsKind(
  { type: "/ConfigMap", only: ({ name }) => name.startsWith(CONFIG_MAP), reach: "cluster", searchText: CONFIG_MAP },
  (root, { manifest, unmeasured }) =>
    readEmbedded(root.at("data", "values"), "JSON", unmeasured, (values) =>
      readMesh(values, manifest.name.slice(CONFIG_MAP.length + 1), NO_SIZE),
    ),
);
const istioOperator = settingsKind(
  {
    type: "install.istio.io/IstioOperator",
    reach: "cluster",
    // One that installs only gateways says nothing of the injector.
    only: ({ body }) => valueAt(body, ["spec", "profile"]) !== "empty",
  },
  (root) => readMesh(root.at("spec", "values"), root.at("spec", "revision").string(), DEFAULT_SIZE),
);
const sailIstio = settingsKind(
  { type: "sailoperator.io/Istio", clusterWide: true, reach: "cluster", searchText: "sailoperator.io/v" },
  (root, { manifest }) => readMesh(root.at("spec", "values"), manifest.name, DEFAULT_SIZE),
);

export const istio = sidecarInjector({
  product: {
    name: "Istio",
    source: {
      repository: "istio/istio",
      version: "86c9f01 (2026-08-22)",
      files: [
        "manifests/charts/istio-control/istio-discovery/files/injection-template.yaml",
        "manifests/charts/istio-control/istio-discovery/templates/mutatingwebhook.yaml",
        "manifests/charts/istio-control/istio-discovery/values.yaml",
        "pkg/kube/inject/inject.go",
        "pkg/kube/inject/webhook.go",
      ],
    },
    reads: [
      "Who gets `istio-proxy`: the labels `istio-injection`, `istio.io/rev` and `sidecar.istio.io/inject`, and the annotation of that name.",
      "`sidecar.istio.io/proxyCPU`, `proxyMemory`, `proxyCPULimit` and `proxyMemoryLimit`. Any one of them replaces the mesh's resources whole.",
      "A container `istio-proxy` of the pod's own with `image: auto`, whose resources are laid over the proxy's.",
      "`sidecar.istio.io/nativeSidecar`, and `ENABLE_NATIVE_SIDECARS` in the mesh's settings.",
      "The settings of each revision, from the ConfigMap `istio-sidecar-injector`, an IstioOperator or the Sail operator's Istio: the proxy's resources, `autoInject`, `enableNamespacesByDefault`, `neverInjectSelector` and `alwaysInjectSelector`.",
    ],
    assumes: [
      "The proxy requests 100m and 128Mi, with limits of 2 CPU and 1Gi.",
      "It is a native sidecar, and so runs beside the pod's init containers.",
    ],
    omits: [
      "Custom injection templates, revision tags, and ambient mode, which adds nothing to a pod.",
      "`istio-init`, which is as large as the proxy and so never changes the pod's total.",
    ],
  },
  kinds: [injectorConfig, istioOperator, sailIstio],
  webhooks: /sidecar-injector\.istio\.io$/,
  container: PROXY,
  switches: [INJECTION, REVISION, INJECT],

  /** Mirrors the webhooks' selectors, and then `injectRequired`. */
  wanted(template, context) {
    const { labels, annotations, constraints } = template;
    const { name, labels: ofNamespace } = context.namespace;
    const choice = labels.get(INJECT) ?? annotations.get(INJECT);
    if (choice === "false" || constraints.hostNetwork || annotations.has("sidecar.istio.io/status")) return false;
    // A gateway's template gives its proxy no resources.
    if (!(annotations.get("inject.istio.io/templates")?.includes("sidecar") ?? true)) return false;
    if (IGNORED_NAMESPACES.includes(name ?? "")) return undefined;
    const mesh = meshOf(template, context)?.value;
    const called = ofNamespace.has(INJECTION)
      ? ofNamespace.get(INJECTION) === "enabled"
      : ofNamespace.has(REVISION) || labels.has(REVISION) || labels.get(INJECT) === "true" || mesh?.everyNamespace;
    if (!called) return undefined;
    if (choice === "true" || !mesh) return true;
    const isIn = (selectors: readonly Selector[]): boolean =>
      selectors.some((selector) => selector.length > 0 && matches(selector, labels));
    return isIn(mesh.never) ? false : isIn(mesh.always) || mesh.injectsUnasked || undefined;
  },

  inject(template, context, declared) {
    const { manifest, value: mesh } = meshOf(template, context) ?? {};
    const stated = statedSize(template.annotations, SIZE_KEYS, (key) => annotationPath(template, key));
    const isStated = stated.keys.length > 0;
    const size = isStated ? stated : (declared ?? mesh?.size ?? DEFAULT_SIZE);
    const annotated = template.annotations.get("sidecar.istio.io/nativeSidecar");
    const native = annotated ? annotated !== "false" : (mesh?.native ?? (declared ? false : undefined));
    const name = declared?.name ?? PROXY;
    // `reapplyOverwrittenContainers`: the pod's own container of that name is laid over the injected one.
    const injected = (asNative: boolean): PodTemplate =>
      hasContainer(template, PROXY, name)
        ? {
            ...template,
            containers: template.containers.map((each) =>
              each.name === PROXY && each.image === "auto" ? { ...each, ...over(each, size) } : each,
            ),
          }
        : withInjected(template, {
            ...size,
            name,
            role: asNative ? "sidecar" : "app",
            first: true,
            annotation: stated.keys[0],
          });
    const mutation = {
      template: injected(native ?? true),
      origins: originsOf(context, manifest),
      ...refusing(stated.refusals),
    };
    if (!declared && !mesh) {
      const assumption = isStated
        ? "Istio is assumed to inject its proxy, since the mesh's settings are not in the repository."
        : "Istio's proxy is assumed to have its default size: requests of 100m CPU and 128Mi, and limits of 2 CPU and 1Gi.";
      return { ...mutation, assumption };
    }
    if (native !== undefined || template.containers.every(({ role }) => role !== "init")) return mutation;
    const assumption = "Istio's proxy is assumed to be a native sidecar, which runs beside the init containers.";
    return { ...mutation, assumption, atLeast: injected(false) };
  },
});

/** The settings of the revision that serves a pod. A rendered ConfigMap is the last word. */
function meshOf(
  { labels }: PodTemplate,
  { namespace, clusterObjects }: MutationContext,
): Decoded<Mesh | undefined> | undefined {
  const revision = namespace.labels.has(INJECTION)
    ? "default"
    : (namespace.labels.get(REVISION) ?? labels.get(REVISION) ?? "default");
  for (const kind of [injectorConfig, istioOperator, sailIstio]) {
    const found = kind.in(clusterObjects).find(({ value }) => value?.revision === revision);
    if (found) return found;
  }
  return undefined;
}

/** @param defaults what Helm lays the values over */
function readMesh(values: Field, revision: string | undefined, defaults: Size): Mesh {
  const proxy = values.at("global", "proxy");
  const webhook = values.at("sidecarInjectorWebhook");
  const selectors = (key: string): Selector[] =>
    webhook
      .at(key)
      .items()
      .map((item) => readSelector(item) ?? []);
  const native = values.at("pilot", "env", "ENABLE_NATIVE_SIDECARS").scalar();
  const resources = proxy.at("resources");
  return {
    revision: revision || "default",
    size: {
      requests: merged(resources, "requests", defaults.requests),
      limits: merged(resources, "limits", defaults.limits),
    },
    injectsUnasked: proxy.at("autoInject").scalar() !== "disabled",
    everyNamespace: webhook.at("enableNamespacesByDefault").flag() ?? false,
    never: selectors("neverInjectSelector"),
    always: selectors("alwaysInjectSelector"),
    native: native === undefined || native === "auto" ? undefined : native === "true",
  };
}

/** As Helm merges values: `null` removes a default. */
function merged(resources: Field, bound: string, defaults: ResourceList): ResourceList {
  const list = resources.at(bound);
  const amounts = new Map<string, Quantity>(resources.value === null || list.value === null ? [] : defaults);
  for (const name of list.keys()) {
    const amount = list.at(name).present ? list.at(name).quantity(name) : undefined;
    if (amount === undefined) amounts.delete(name);
    else amounts.set(name, amount);
  }
  return amounts;
}
