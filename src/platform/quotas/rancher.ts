import type { Field } from "../../kubernetes/field.js";
import { annotationOf } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import type { Generated, ObjectGenerator } from "../generators/object-generator.js";
import { derivedFrom } from "../settings/derived.js";
import { readEmbedded } from "../settings/embedded.js";
import { settingsKind } from "../settings/settings-kind.js";

const QUOTA = "field.cattle.io/resourceQuota";
const DEFAULTS = "field.cattle.io/containerDefaultResourceLimit";
const PROJECT = "field.cattle.io/projectId";
/** It holds further keys, under Kubernetes' names. */
const EXTENDED = "extended";
/** Rancher makes up the names of its objects, from the prefix `default-`. */
const NAME = "rancher";
const MADE_UP_NAME = /^default-[a-z0-9]{5}$/;

/** `resourceQuotaConversion`, and the keys that need none. */
const QUOTA_KEYS = {
  pods: "pods",
  services: "services",
  secrets: "secrets",
  replicationControllers: "replicationcontrollers",
  configMaps: "configmaps",
  persistentVolumeClaims: "persistentvolumeclaims",
  servicesNodePorts: "services.nodeports",
  servicesLoadBalancers: "services.loadbalancers",
  requestsCpu: "requests.cpu",
  requestsMemory: "requests.memory",
  requestsStorage: "requests.storage",
  limitsCpu: "limits.cpu",
  limitsMemory: "limits.memory",
};

const annotated = settingsKind(
  {
    type: "/Namespace",
    clusterWide: true,
    only: (each) => [QUOTA, DEFAULTS].some((key) => annotationOf(each, key) !== undefined),
  },
  (root, { unmeasured }) => {
    const annotations = root.at("metadata", "annotations");
    return {
      hard: readEmbedded(annotations.at(QUOTA), "JSON", unmeasured, (quota) => {
        const limit = quota.at("limit");
        const others = limit.keys().filter((key) => key !== EXTENDED && !Object.hasOwn(QUOTA_KEYS, key));
        unmeasured.push(...others.map((key) => `${code(key)} in ${code(QUOTA)} is not known.`));
        const extended = limit.at(EXTENDED);
        const own = Object.fromEntries(extended.keys().map((key) => [key, key]));
        const hard = { ...renamed(extended, own), ...renamed(limit, QUOTA_KEYS) };
        return Object.keys(hard).length > 0 ? hard : undefined;
      }),
      defaults: readEmbedded(annotations.at(DEFAULTS), "JSON", unmeasured, (limit) => ({
        defaultRequest: renamed(limit, { requestsCpu: "cpu", requestsMemory: "memory" }),
        default: renamed(limit, { limitsCpu: "cpu", limitsMemory: "memory" }),
      })),
    };
  },
);

export const rancher: ObjectGenerator = {
  product: {
    name: "Rancher",
    source: {
      repository: "rancher/rancher",
      version: "59bd052 (2026-08-21)",
      files: [
        "pkg/controllers/managementuser/resourcequota/resource_quota_sync.go",
        "pkg/controllers/managementuser/resourcequota/resource_quota_common.go",
        "pkg/resourcequota/quota_validate.go",
      ],
    },
    reads: [
      `A namespace's annotation \`${QUOTA}\`, with its \`${EXTENDED}\` keys, as a quota called \`${NAME}\`.`,
      `Its annotation \`${DEFAULTS}\`, as a LimitRange.`,
    ],
    assumes: [
      `A namespace without \`${PROJECT}\` is put into a project some other way. Outside one, Rancher ignores the quota.`,
    ],
    omits: [
      "The project's own limit and defaults, which stand in the management cluster. Rancher enforces only the keys that the project's quota has too.",
    ],
  },
  kinds: [annotated],
  generate({ namespaceObject: origin, outside }) {
    if (!origin || !annotated.only?.(origin)) return [];
    const { hard, defaults } = annotated.check(origin).value;
    const made = (kind: "ResourceQuota" | "LimitRange", key: string, spec: unknown): Generated => ({
      manifest: derivedFrom(origin, {
        kind,
        namespace: origin.name,
        name: NAME,
        spec,
        at: ["metadata", "annotations", key],
        verbatim: false,
      }),
    });
    const isInProject = annotationOf(origin, PROJECT) || outside.some(({ name }) => MADE_UP_NAME.test(name));
    const assumption = isInProject
      ? undefined
      : `Rancher enforces ${code(QUOTA)} only in a project, and the namespace has no ${code(PROJECT)}.`;
    return [
      ...(hard ? [{ ...made("ResourceQuota", QUOTA, { hard }), assumption }] : []),
      ...(defaults?.default || defaults?.defaultRequest
        ? [made("LimitRange", DEFAULTS, { limits: [{ type: "Container", ...defaults }] })]
        : []),
    ];
  },
  supersedes: ({ kind, name }, { namespaceObject }) =>
    MADE_UP_NAME.test(name) && annotationOf(namespaceObject, kind === "LimitRange" ? DEFAULTS : QUOTA) !== undefined,
};

/** The amounts that are set, under Kubernetes' names. Undefined where there are none. */
function renamed(field: Field, names: Readonly<Record<string, string>>): Record<string, string> | undefined {
  const amounts = Object.entries(names).flatMap(([key, name]) => {
    const text = field.at(key).string();
    return text && field.at(key).quantity(name) !== undefined ? [[name, text]] : [];
  });
  return amounts.length > 0 ? Object.fromEntries(amounts) : undefined;
}
