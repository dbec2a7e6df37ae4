import { type Field, readAmounts } from "../../kubernetes/field.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { Selector } from "../../kubernetes/selector.js";
import { readEmbedded } from "../settings/embedded.js";
import { readSelector } from "../settings/selectors.js";
import { type Decoded, settingsKind } from "../settings/settings-kind.js";
import { type Amount, NO_SIZE, over, type Size } from "./containers.js";

// The settings of an Istio mesh, in each of the places where a repository may keep them.

const CONFIG_MAP = "istio-sidecar-injector";
const NATIVE = "ENABLE_NATIVE_SIDECARS";
/** `global.proxy.resources` in manifests/charts/istio-control/istio-discovery/values.yaml. */
export const DEFAULT_SIZE: Size = {
  requests: readAmounts({ cpu: "100m", memory: "128Mi" }),
  limits: readAmounts({ cpu: "2000m", memory: "1024Mi" }),
};
/** manifests/helm-profiles/demo.yaml, the only profile that sizes the proxy. */
const DEMO_SIZE = over({ ...NO_SIZE, requests: readAmounts({ cpu: "10m", memory: "40Mi" }) }, DEFAULT_SIZE);
/** Their files in manifests/helm-profiles turn native sidecars off. */
const BEFORE_NATIVE = ["1.25", "1.26"];

export interface Mesh {
  readonly revision: string;
  readonly stated: Size;
  readonly removed: readonly Amount[];
  /** What Helm lays the values over. Undefined for values that are rendered already. */
  readonly defaults: Size | undefined;
  readonly injectsUnasked: boolean;
  readonly everyNamespace: boolean;
  readonly never: readonly Selector[];
  readonly always: readonly Selector[];
  readonly native: boolean | undefined;
}

const injectorConfig = settingsKind(
  { type: "/ConfigMap", only: ({ name }) => name.startsWith(CONFIG_MAP), reach: "cluster", searchText: CONFIG_MAP },
  (root, { manifest, unmeasured }): Mesh | undefined =>
    readEmbedded(root.at("data", "values"), "JSON", unmeasured, (values) => ({
      ...readValues(values, manifest.name.slice(CONFIG_MAP.length + 1)),
      defaults: undefined,
    })),
);

const istioOperator = settingsKind(
  { type: "install.istio.io/IstioOperator", reach: "cluster", only: installsInjector },
  (root): Mesh => {
    const spec = root.at("spec");
    const revision = spec.at("revision").string() ?? spec.at("values", "revision").string();
    const mesh = readInstallation(spec, revision);
    const pilot = spec.at("components", "pilot");
    pilot.at("enabled").flag();
    const variables = pilot.at("k8s", "env").items();
    const native = variables.find((each) => each.at("name").string() === NATIVE)?.at("value");
    return native ? { ...mesh, native: readNative(native) } : mesh;
  },
);

const sailIstio = settingsKind(
  { type: "sailoperator.io/Istio", clusterWide: true, reach: "cluster", searchText: "sailoperator.io/v" },
  (root, { manifest }): Mesh => readInstallation(root.at("spec"), manifest.name),
);

/** A rendered ConfigMap comes first, since it is what the injector reads. */
export const MESH_KINDS = [injectorConfig, istioOperator, sailIstio];

export function meshNamed(revision: string, objects: readonly Manifest[]): Decoded<Mesh | undefined> | undefined {
  return MESH_KINDS.flatMap((kind) => kind.in(objects)).find(({ value }) => value?.revision === revision);
}

/** One that installs only gateways says nothing of the injector. */
function installsInjector({ body }: Manifest): boolean {
  const enabled = valueAt(body, ["spec", "components", "pilot", "enabled"]);
  return typeof enabled === "boolean" ? enabled : valueAt(body, ["spec", "profile"]) !== "empty";
}

function readInstallation(spec: Field, revision: string | undefined): Mesh {
  const values = spec.at("values");
  const either = (key: string): string | undefined => values.at(key).string() ?? spec.at(key).string();
  const mesh = readValues(values, revision);
  const isOld = BEFORE_NATIVE.includes(either("compatibilityVersion") ?? "");
  return {
    ...mesh,
    defaults: either("profile") === "demo" ? DEMO_SIZE : DEFAULT_SIZE,
    native: mesh.native ?? (isOld ? false : undefined),
  };
}

function readValues(values: Field, revision: string | undefined): Omit<Mesh, "defaults"> {
  const proxy = values.at("global", "proxy");
  const webhook = values.at("sidecarInjectorWebhook");
  const selectors = (key: string): Selector[] =>
    webhook
      .at(key)
      .items()
      .map((item) => readSelector(item) ?? []);
  return {
    revision: revision || "default",
    ...readResources(proxy.at("resources")),
    injectsUnasked: proxy.at("autoInject").scalar() !== "disabled",
    everyNamespace: webhook.at("enableNamespacesByDefault").flag() ?? false,
    never: selectors("neverInjectSelector"),
    always: selectors("alwaysInjectSelector"),
    native: readNative(values.at("pilot", "env", NATIVE)),
  };
}

/** `EnableNativeSidecars` in pilot/pkg/features/pilot.go. With `auto` it depends on the nodes' version. */
function readNative(field: Field): boolean | undefined {
  const text = field.scalar();
  return text === undefined || text === "auto" ? undefined : text === "true";
}

/** As Helm merges values: `null` removes a default. */
function readResources(resources: Field): Pick<Mesh, "stated" | "removed"> {
  const removed: Amount[] = [];
  const read = (bound: keyof Size): Size["requests"] => {
    const list = resources.at(bound);
    const isRemoved = (name: string): boolean => [resources, list, list.at(name)].some(({ value }) => value === null);
    removed.push(...[...DEFAULT_SIZE[bound].keys()].filter(isRemoved).map((name): Amount => [bound, name]));
    return new Map(
      list.keys().flatMap((name) => {
        const amount = list.at(name).present ? list.at(name).quantity(name) : undefined;
        return amount === undefined ? [] : [[name, amount] as const];
      }),
    );
  };
  return { stated: { requests: read("requests"), limits: read("limits") }, removed };
}
