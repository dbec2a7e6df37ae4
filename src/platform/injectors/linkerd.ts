import type { Field } from "../../kubernetes/field.js";
import type { ResourceList } from "../../kubernetes/resources.js";
import { readEmbedded } from "../settings/embedded.js";
import { settingsKind } from "../settings/settings-kind.js";
import { annotationPath, NO_SIZE, over, parseBool, statedSize, withInjected } from "./containers.js";
import { withDefaults } from "./defaults.js";
import { hasContainer, originsOf, sidecarInjector } from "./sidecar-injector.js";

const PROXY = "linkerd-proxy";
const INJECT = "linkerd.io/inject";
const CONFIG_MAP = "linkerd-config";
const RESOURCES = ["cpu", "memory", "ephemeral-storage"];
/** The chart's `proxyInjector.namespaceSelector`. */
const IGNORED_NAMESPACES = ["kube-system", "cert-manager"];
/** Its `objectSelector`. */
const OWN_LABELS = ["linkerd.io/control-plane-component", "linkerd.io/cni-resource"];
/** `HasExistingSidecars` in pkg/healthcheck/sidecar.go. */
const MESH_CONTAINERS = [PROXY, "linkerd-init", "istio-proxy", "istio-init"];
const NATIVE_KEYS = ["", "beta.", "alpha."].map((stage) => `config.${stage}linkerd.io/proxy-enable-native-sidecar`);

const keysFor = (bound: string): Record<string, string> =>
  Object.fromEntries(RESOURCES.map((resource) => [resource, `config.linkerd.io/proxy-${resource}-${bound}`]));
const SIZE_KEYS = { requests: keysFor("request"), limits: keysFor("limit") };

const config = settingsKind(
  { type: "/ConfigMap", only: ({ name }) => name === CONFIG_MAP, reach: "cluster", searchText: CONFIG_MAP },
  (root, { unmeasured }) =>
    readEmbedded(root.at("data", "values"), "YAML", unmeasured, (values) => {
      const resources = values.at("proxy", "resources");
      return {
        requests: amounts(resources, "request"),
        limits: amounts(resources, "limit"),
        native: values.at("proxy", "nativeSidecar").flag() ?? false,
      };
    }),
);

export const linkerd = sidecarInjector({
  product: {
    name: "Linkerd",
    source: {
      repository: "linkerd/linkerd2",
      version: "edge-26.8.3",
      files: ["pkg/inject/report.go", "pkg/inject/inject.go", "charts/linkerd-control-plane/values.yaml"],
    },
    reads: [
      "Who gets `linkerd-proxy`: the annotation `linkerd.io/inject` of the pod or its namespace. A pod that has a mesh's proxy already is left out.",
      "`config.linkerd.io/proxy-cpu-request` and its five siblings, and `proxy-enable-native-sidecar`, of the pod or its namespace. Each replaces one setting.",
      "`proxy.resources` and `proxy.nativeSidecar` in the ConfigMap `linkerd-config`.",
    ],
    assumes: [
      "Without that ConfigMap, the proxy has no amounts but those of the annotations, and is a native sidecar.",
    ],
    omits: [
      "`linkerd-init`, which is as large as the proxy and so never changes the pod's total. Older releases sized it apart.",
      "The debug sidecar, and pods that are left out because they mount no service account token.",
    ],
  },
  kinds: [config],
  webhooks: /\.linkerd\.io$/,
  container: PROXY,
  switches: [INJECT],
  keys: /^(config\.(\w+\.)?)?linkerd\.io\//,

  /** Mirrors `disabledByAnnotation` and `Injectable`. */
  wanted(template, { namespace }) {
    const own = template.annotations.get(INJECT);
    if (own === "disabled" || template.constraints.hostNetwork || hasContainer(template, ...MESH_CONTAINERS))
      return false;
    const choice = own || namespace.annotations.get(INJECT);
    if (choice !== "enabled" && choice !== "ingress") return undefined;
    const isCalled =
      namespace.labels.get("config.linkerd.io/admission-webhooks") !== "disabled" &&
      !OWN_LABELS.some((key) => template.labels.has(key)) &&
      !IGNORED_NAMESPACES.includes(namespace.name ?? "");
    return isCalled || undefined;
  },

  inject(template, context, declared) {
    if (hasContainer(template, declared?.name)) return undefined;
    const { manifest, value: settings } = config.in(context.clusterObjects)[0] ?? {};
    const annotations = new Map([...context.namespace.annotations, ...template.annotations]);
    const stated = statedSize(annotations, SIZE_KEYS, (key) => annotationPath(template, key));
    const annotated = parseBool(NATIVE_KEYS.map((key) => annotations.get(key)).find((text) => text !== undefined));
    const known = declared ?? settings;
    const sidecar = {
      subject: "Linkerd's proxy",
      stated: over(stated, known ?? NO_SIZE),
      defaults: known ? undefined : NO_SIZE,
      native: annotated ?? settings?.native ?? (declared ? false : undefined),
    };
    return {
      ...withDefaults(template, sidecar, (size, native) =>
        withInjected(template, {
          ...size,
          name: declared?.name ?? PROXY,
          role: native ? "sidecar" : "app",
          first: true,
          annotation: [...stated.keys, INJECT].find((key) => template.annotations.has(key)),
        }),
      ),
      unmeasured: stated.refusals.map(({ message }) => `${message} Linkerd's proxy is counted without it.`),
      origins: originsOf(context, manifest),
    };
  },
});

/** The chart writes an empty string for an amount that is not set. */
function amounts(resources: Field, bound: "request" | "limit"): ResourceList {
  return new Map(
    RESOURCES.flatMap((resource) => {
      const field = resources.at(resource, bound);
      const amount = field.present && field.value !== "" ? field.quantity(resource) : undefined;
      return amount === undefined ? [] : [[resource, amount] as const];
    }),
  );
}
