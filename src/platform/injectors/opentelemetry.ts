import { readAmounts } from "../../kubernetes/field.js";
import { valueAt } from "../../kubernetes/manifest.js";
import type { PodTemplate } from "../../kubernetes/pod-template.js";
import { code } from "../../prose.js";
import { type Decoded, type SettingsKind, settingsKind } from "../settings/settings-kind.js";
import { NO_SIZE, readSize, type Size, withInjected } from "./containers.js";
import { AMOUNTS, type Sidecar, withDefaults } from "./defaults.js";
import type { MutationContext, PodMutator } from "./pod-mutator.js";
import { hasContainer, originsOf, sidecarInjector } from "./sidecar-injector.js";

const COLLECTOR = "otc-container";
const INJECT = "sidecar.opentelemetry.io/inject";
const INSTRUMENTATION = "opentelemetry-auto-instrumentation";
const SOURCE = { repository: "open-telemetry/opentelemetry-operator", version: "be89444 (2026-08-21)" };

const LIMITS = readAmounts({ cpu: "500m", memory: "256Mi" });
const sized = (cpu: string, memory: string): Size => ({ requests: readAmounts({ cpu, memory }), limits: LIMITS });

/** The defaults are those of internal/webhook/instrumentation_webhook.go. Go and nginx are off unless a flag is set. */
const LANGUAGES = [
  { key: "java", field: "java", container: `${INSTRUMENTATION}-java`, size: sized("50m", "64Mi") },
  { key: "nodejs", field: "nodejs", container: `${INSTRUMENTATION}-nodejs`, size: sized("50m", "128Mi") },
  { key: "python", field: "python", container: `${INSTRUMENTATION}-python`, size: sized("50m", "64Mi") },
  { key: "dotnet", field: "dotnet", container: `${INSTRUMENTATION}-dotnet`, size: sized("50m", "128Mi") },
  { key: "go", field: "go", container: INSTRUMENTATION, size: sized("50m", "64Mi"), off: true },
  { key: "apache-httpd", field: "apacheHttpd", container: "otel-agent-attach-apache", size: sized("1m", "128Mi") },
  { key: "nginx", field: "nginx", container: "otel-agent-attach-nginx", size: sized("1m", "128Mi"), off: true },
].map((language) => ({ ...language, annotation: `instrumentation.opentelemetry.io/inject-${language.key}` }));

const sidecarCollector = settingsKind(
  {
    type: "opentelemetry.io/OpenTelemetryCollector",
    only: ({ body }) => valueAt(body, ["spec", "mode"]) === "sidecar",
    reach: "cluster",
  },
  (root) => readSize(root.at("spec", "resources")),
);

const instrumentation = settingsKind(
  { type: "opentelemetry.io/Instrumentation", reach: "cluster", searchText: "opentelemetry.io/v1alpha1" },
  (root) =>
    LANGUAGES.map(({ field }): Pick<Sidecar, "stated" | "removed"> => {
      const resources = root.at("spec", field, field === "java" ? "resources" : "resourceRequirements");
      const stated = readSize(resources);
      // The defaults fill in the requests, or the limits, only where there are none at all.
      const removed = AMOUNTS.filter(
        ([bound, resource]) => resources.at(bound).present && !stated[bound].has(resource),
      );
      return { stated, removed };
    }),
);

export const openTelemetryCollector = sidecarInjector({
  product: {
    name: "OpenTelemetry Collector sidecar",
    source: { ...SOURCE, files: ["pkg/sidecar/annotation.go", "pkg/sidecar/podmutator.go", "pkg/sidecar/pod.go"] },
    reads: [
      "Who gets `otc-container`: the annotation `sidecar.opentelemetry.io/inject` of the pod or its namespace.",
      "`spec.resources` of the OpenTelemetryCollector that it names, or of the namespace's only one in `sidecar` mode. One that the repository does not hold is unmeasured.",
    ],
    assumes: ["It is a native sidecar, which starts after the pod's init containers."],
    omits: ["The collector's `initContainers`."],
  },
  kinds: [sidecarCollector],
  container: COLLECTOR,
  switches: [INJECT],
  keys: /^(sidecar|instrumentation)\.opentelemetry\.io\//,
  wanted(template, context) {
    const choice = choiceOf(INJECT, template, context);
    return choice ? choice.toLowerCase() !== "false" : undefined;
  },
  inject(template, context, declared) {
    if (hasContainer(template, COLLECTOR, declared?.name)) return undefined;
    const choice = choiceOf(INJECT, template, context) ?? "true";
    const found = chosen(sidecarCollector, choice, context);
    if (found.length > 1 && !declared) return undefined;
    const size = found.length === 1 ? found[0]?.value : declared;
    if (!size) {
      const which =
        choice.toLowerCase() === "true"
          ? "its namespace's OpenTelemetryCollector"
          : `OpenTelemetryCollector ${code(choice)}`;
      return {
        template,
        unmeasured: [`The sidecar of ${which} is not counted, since the repository does not hold it.`],
      };
    }
    const name = declared?.name ?? COLLECTOR;
    return {
      template: withInjected(template, { ...size, name, role: declared ? "app" : "sidecar", annotation: INJECT }),
      origins: originsOf(context, found[0]?.manifest),
    };
  },
});

export const openTelemetryInstrumentation: PodMutator = {
  product: {
    name: "OpenTelemetry auto-instrumentation",
    source: {
      ...SOURCE,
      files: ["internal/instrumentation/podmutator.go", "internal/webhook/instrumentation_webhook.go"],
    },
    reads: [
      "`instrumentation.opentelemetry.io/inject-java` and its siblings, of the pod or its namespace. Each adds an init container, but Go's, which keeps running.",
      "Each language's resources in the Instrumentation that is named.",
    ],
    assumes: [
      "Amounts that no Instrumentation in the repository states are the defaults, such as limits of 500m and 256Mi.",
      "The operator's flags for Go and nginx are on, where a pod asks for them.",
    ],
    omits: [
      "Java extensions and the clone containers of Apache and nginx, which are as large and so never change the pod's total.",
    ],
  },
  kinds: [instrumentation],
  mutate(given, context) {
    if (given.annotations.size + context.namespace.annotations.size === 0) return undefined;
    let [template, atLeast] = [given, given];
    const [origins, assumptions] = [originsOf(context), [] as string[]];
    for (const [index, { key, annotation, container, size, off }] of LANGUAGES.entries()) {
      const choice = choiceOf(annotation, given, context);
      if (!choice || choice.toLowerCase() === "false" || hasContainer(given, container)) continue;
      const [found, ...others] = chosen(instrumentation, choice, context);
      if (others.length > 0) continue;
      const subject = `OpenTelemetry's ${code(key)} instrumentation`;
      const sidecar = { subject, stated: NO_SIZE, ...found?.value[index], defaults: size, native: false };
      const into = (pod: PodTemplate): ReturnType<typeof withDefaults> =>
        withDefaults(pod, sidecar, (amounts) =>
          withInjected(pod, { ...amounts, name: container, role: key === "go" ? "app" : "init", annotation }),
        );
      const least = into(atLeast);
      template = into(template).template;
      if (!off) atLeast = least.assumption ? (least.atLeast ?? atLeast) : least.template;
      if (off) assumptions.push(`${subject} is assumed to be turned on in the operator.`);
      if (least.assumption) assumptions.push(least.assumption);
      if (found) origins.push(found.manifest);
    }
    if (template === given) return undefined;
    return { template, origins, ...(assumptions.length > 0 && { assumption: assumptions.join(" "), atLeast }) };
  },
};

/** Mirrors `annotationValue`: the pod's word wins, but its `true` takes the name that the namespace gives. */
function choiceOf(key: string, template: PodTemplate, { namespace }: MutationContext): string | undefined {
  const [own, inherited] = [template.annotations.get(key), namespace.annotations.get(key)];
  if (!own || !inherited) return own || inherited;
  return own.toLowerCase() !== "true" || inherited.toLowerCase() === "false" ? own : inherited;
}

/** The objects that `true`, `name` or `namespace/name` may mean. The operator injects nothing if there are several. */
function chosen<T>(
  kind: SettingsKind<T>,
  choice: string,
  { namespace, clusterObjects }: MutationContext,
): Decoded<T>[] {
  const [home, name] = choice.includes("/") ? choice.split("/") : [namespace.name, choice];
  const isAny = choice.toLowerCase() === "true";
  return kind
    .in(clusterObjects)
    .filter(({ manifest }) => manifest.namespace === home && (isAny || manifest.name === name));
}
