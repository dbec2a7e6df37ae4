import { settingsKind } from "../settings/settings-kind.js";
import { annotationPath, NO_SIZE, over, statedSize, withInjected } from "./containers.js";
import { withDefaults } from "./defaults.js";
import { variablesOf } from "./injector-deployment.js";
import { hasContainer, sidecarInjector } from "./sidecar-injector.js";

const SIDECAR = "daprd";
const ENABLED = "dapr.io/enabled";
const INJECTOR = "dapr-sidecar-injector";
const SIZE_KEYS = {
  requests: { cpu: "dapr.io/sidecar-cpu-request", memory: "dapr.io/sidecar-memory-request" },
  limits: { cpu: "dapr.io/sidecar-cpu-limit", memory: "dapr.io/sidecar-memory-limit" },
};

const injector = settingsKind(
  { type: "apps/Deployment", only: ({ name }) => name === INJECTOR, reach: "cluster", searchText: INJECTOR },
  (root) => ({ native: isTruthy(variablesOf(root).get("NATIVE_SIDECAR_ENABLED")) }),
);

export const dapr = sidecarInjector({
  product: {
    name: "Dapr",
    source: {
      repository: "dapr/dapr",
      version: "d845074 (2026-08-21)",
      files: [
        "pkg/injector/patcher/sidecar.go",
        "pkg/injector/patcher/sidecar_container.go",
        "pkg/injector/patcher/sidecar_patcher.go",
      ],
    },
    reads: [
      "Who gets `daprd`: the pod's annotation `dapr.io/enabled`.",
      "`dapr.io/sidecar-cpu-request` and its three siblings. Without them the sidecar states no resources, and one that is no quantity voids all four.",
      "`dapr.io/enable-native-sidecar`, and `NATIVE_SIDECAR_ENABLED` in the Deployment `dapr-sidecar-injector`.",
    ],
    assumes: ["Without the injector's Deployment, the sidecar has no amounts but those of the annotations."],
    omits: ["The containers of pluggable components."],
  },
  kinds: [injector],
  webhooks: /^sidecar-injector\.dapr\.io$/,
  container: SIDECAR,
  switches: [ENABLED],
  keys: /^dapr\.io\//,

  /** Mirrors `NeedsPatching`. */
  wanted: ({ annotations }) => (annotations.has(ENABLED) ? isTruthy(annotations.get(ENABLED)) : undefined),

  inject(template, { clusterObjects }, declared) {
    if (hasContainer(template, SIDECAR, declared?.name)) return undefined;
    const [settings] = injector.in(clusterObjects);
    const stated = statedSize(template.annotations, SIZE_KEYS, (key) => annotationPath(template, key));
    const annotated = template.annotations.get("dapr.io/enable-native-sidecar");
    const sidecar = {
      subject: "Dapr's sidecar",
      // `getResourceRequirements` gives up at the first value that it cannot parse.
      stated: over(stated.refusals.length > 0 ? NO_SIZE : stated, declared ?? NO_SIZE),
      defaults: declared || settings ? undefined : NO_SIZE,
      native: annotated ? isTruthy(annotated) : (settings?.value.native ?? false),
    };
    return {
      ...withDefaults(template, sidecar, (size, native) =>
        withInjected(template, {
          ...size,
          name: declared?.name ?? SIDECAR,
          role: native ? "sidecar" : "app",
          annotation: stated.keys[0] ?? ENABLED,
        }),
      ),
      unmeasured: stated.refusals.map(({ message }) => `${message} Dapr's sidecar is counted with no resources.`),
      origins: settings && [settings.manifest],
    };
  },
});

/** `IsTruthy` in dapr/kit. */
function isTruthy(text: string | undefined): boolean {
  return /^(y|yes|true|t|on|1)$/i.test(text?.trim() ?? "");
}
