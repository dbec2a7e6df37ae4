import type { PodTemplate } from "../../kubernetes/pod-template.js";
import { matches, type Selector } from "../../kubernetes/selector.js";
import type { Decoded } from "../settings/settings-kind.js";
import { annotationPath, NO_SIZE, over, type Size, statedSize, withInjected } from "./containers.js";
import { withDefaults } from "./defaults.js";
import { DEFAULT_SIZE, MESH_KINDS, type Mesh, meshNamed } from "./istio-mesh.js";
import type { MutationContext } from "./pod-mutator.js";
import { hasContainer, originsOf, refusing, sidecarInjector } from "./sidecar-injector.js";

const PROXY = "istio-proxy";
const INJECT = "sidecar.istio.io/inject";
const INJECTION = "istio-injection";
const REVISION = "istio.io/rev";
/** `IgnoredNamespaces` in pkg/kube/inject/initializer.go. */
const IGNORED_NAMESPACES = ["kube-system", "kube-public", "kube-node-lease", "local-path-storage"];
const SIZE_KEYS = {
  requests: { cpu: "sidecar.istio.io/proxyCPU", memory: "sidecar.istio.io/proxyMemory" },
  limits: { cpu: "sidecar.istio.io/proxyCPULimit", memory: "sidecar.istio.io/proxyMemoryLimit" },
};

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
        "manifests/helm-profiles/demo.yaml",
        "pkg/kube/inject/inject.go",
        "pkg/kube/inject/webhook.go",
      ],
    },
    reads: [
      "Who gets `istio-proxy`: the labels `istio-injection`, `istio.io/rev` and `sidecar.istio.io/inject`, and the annotation of that name.",
      "`sidecar.istio.io/proxyCPU`, `proxyMemory`, `proxyCPULimit` and `proxyMemoryLimit`. Any one of them replaces the mesh's resources whole.",
      "A container `istio-proxy` of the pod's own, whose resources are laid over the proxy's.",
      "`sidecar.istio.io/nativeSidecar`, and `ENABLE_NATIVE_SIDECARS` in the mesh's settings.",
      "The settings of each revision, from the ConfigMap `istio-sidecar-injector`, an IstioOperator or the Sail operator's Istio: the proxy's resources, the profile `demo`, `compatibilityVersion`, `autoInject`, `enableNamespacesByDefault`, `neverInjectSelector` and `alwaysInjectSelector`.",
    ],
    assumes: [
      "Amounts that nothing states are the defaults: requests of 100m and 128Mi, and limits of 2 CPU and 1Gi.",
      "It is a native sidecar, and so runs beside the pod's init containers.",
    ],
    omits: [
      "Custom injection templates, revision tags, and ambient mode, which adds nothing to a pod.",
      "`istio-init`, which is as large as the proxy and so never changes the pod's total.",
    ],
  },
  kinds: MESH_KINDS,
  webhooks: /sidecar-injector\.istio\.io$/,
  container: PROXY,
  switches: [INJECTION, REVISION, INJECT],
  keys: /^(sidecar\.|inject\.)?istio\.io\//,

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
    const whole = stated.keys.length > 0 ? stated : declared;
    const size = whole ? { stated: whole, defaults: undefined } : (mesh ?? { stated: NO_SIZE, defaults: DEFAULT_SIZE });
    const annotated = template.annotations.get("sidecar.istio.io/nativeSidecar");
    const native = annotated ? annotated !== "false" : (mesh?.native ?? (declared ? false : undefined));
    const name = declared?.name ?? PROXY;
    // `reapplyOverwrittenContainers`: the pod's own container of that name is laid over the injected one.
    const own = template.containers.find((each) => each.name === PROXY && (each.image === "auto" || !declared));
    if (!own && hasContainer(template, PROXY, name)) return undefined;
    const injected = (amounts: Size, asNative: boolean): PodTemplate =>
      own
        ? { ...template, containers: template.containers.map((each) => (each === own ? { ...own, ...amounts } : each)) }
        : withInjected(template, {
            ...amounts,
            name,
            role: asNative ? "sidecar" : "app",
            first: true,
            annotation: stated.keys[0],
          });
    const sidecar = { ...size, stated: over(own ?? NO_SIZE, size.stated), native: own ? false : native };
    return {
      ...withDefaults(template, { ...sidecar, subject: "Istio's proxy" }, injected),
      origins: originsOf(context, manifest),
      ...refusing(stated.refusals),
    };
  },
});

/** The settings of the revision that serves a pod. */
function meshOf(
  { labels }: PodTemplate,
  { namespace, clusterObjects }: MutationContext,
): Decoded<Mesh | undefined> | undefined {
  const revision = namespace.labels.has(INJECTION)
    ? undefined
    : (namespace.labels.get(REVISION) ?? labels.get(REVISION));
  return meshNamed(revision ?? "default", clusterObjects);
}
