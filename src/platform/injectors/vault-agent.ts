import { readAmounts } from "../../kubernetes/field.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { settingsKind } from "../settings/settings-kind.js";
import { annotationPath, NO_SIZE, over, parseBool, type Size, statedSize, withInjected } from "./containers.js";
import { withDefaults } from "./defaults.js";
import { variablesOf } from "./injector-deployment.js";
import { hasContainer, refusing, sidecarInjector } from "./sidecar-injector.js";

const AGENT = "vault-agent";
const PREFIX = "vault.hashicorp.com/agent-";
const INJECT = `${PREFIX}inject`;
/** `DefaultResourceRequestCPU` and its siblings. */
const DEFAULT_SIZE: Size = {
  requests: readAmounts({ cpu: "250m", memory: "64Mi" }),
  limits: readAmounts({ cpu: "500m", memory: "128Mi" }),
};

const keysFor = (name: (short: string) => string): Record<string, string> => ({
  cpu: name("cpu"),
  memory: name("mem"),
  "ephemeral-storage": name("ephemeral"),
});
const SIZE_KEYS = {
  requests: keysFor((short) => `${PREFIX}requests-${short}`),
  limits: keysFor((short) => `${PREFIX}limits-${short}`),
};
const VARIABLES = {
  requests: keysFor((short) => `AGENT_INJECT_${short.toUpperCase()}_REQUEST`),
  limits: keysFor((short) => `AGENT_INJECT_${short.toUpperCase()}_LIMIT`),
};

const injector = settingsKind(
  {
    type: "apps/Deployment",
    reach: "cluster",
    searchText: "AGENT_INJECT_",
    only: ({ name, body }) =>
      name.endsWith("-injector") &&
      valueAt(body, ["spec", "template", "spec", "containers", 0, "args", 0]) === "agent-inject",
  },
  (root, { unmeasured }) => {
    const stated = statedSize(variablesOf(root), VARIABLES, () => []);
    unmeasured.push(...stated.refusals.map(({ message }) => message));
    return stated.refusals.length === 0 ? stated : undefined;
  },
);

export const vaultAgent = sidecarInjector({
  product: {
    name: "Vault Agent Injector",
    source: {
      repository: "hashicorp/vault-k8s",
      version: "v1.7.6",
      files: [
        "agent-inject/agent/agent.go",
        "agent-inject/handler.go",
        "agent-inject/agent/container_sidecar.go",
        "subcommand/injector/flags.go",
      ],
    },
    reads: [
      "Who gets `vault-agent`: the pod's annotation `vault.hashicorp.com/agent-inject`. With `agent-pre-populate-only` it gets only the init container.",
      "`agent-requests-cpu`, `agent-limits-mem` and their four siblings. Each replaces one default, and an empty one removes it.",
      "`AGENT_INJECT_CPU_REQUEST` and its siblings, in the injector's own Deployment.",
    ],
    assumes: ["Amounts that nothing states are the defaults: requests of 250m and 64Mi, and limits of 500m and 128Mi."],
    omits: [
      "`agent-json-patch` and `agent-init-json-patch`. One that mentions resources makes the pod's findings warnings.",
      "`vault-agent-init` beside the sidecar. It is as large, and so never changes the pod's total.",
    ],
  },
  kinds: [injector],
  webhooks: /^vault\.hashicorp\.com$/,
  container: AGENT,
  switches: [INJECT],
  keys: /^vault\.hashicorp\.com\/agent-/,

  /** Mirrors `ShouldInject`. */
  wanted({ annotations }, { namespace }) {
    if (annotations.get(`${INJECT}-status`) === "injected") return false;
    const asked = parseBool(annotations.get(INJECT));
    return asked && ["kube-system", "kube-public"].includes(namespace.name ?? "") ? undefined : asked;
  },

  inject(template, { clusterObjects }, declared) {
    if (hasContainer(template, AGENT, declared?.name)) return undefined;
    const { annotations } = template;
    const { manifest, value: settings } = injector.in(clusterObjects)[0] ?? {};
    const stated = statedSize(annotations, SIZE_KEYS, (key) => annotationPath(template, key));
    const initOnly = parseBool(annotations.get(`${PREFIX}pre-populate-only`));
    if (initOnly && parseBool(annotations.get(`${PREFIX}pre-populate`)) === false) return undefined;
    const patch = [`${PREFIX}json-patch`, `${PREFIX}init-json-patch`].find((key) =>
      annotations.get(key)?.includes("resources"),
    );
    const sidecar = {
      subject: "The Vault agent",
      stated: over(stated, declared ?? settings ?? NO_SIZE),
      removed: stated.empty,
      defaults: declared ? undefined : DEFAULT_SIZE,
      native: false,
    };
    const { template: injected, ...doubt } = withDefaults(template, sidecar, (size) =>
      withInjected(template, {
        ...size,
        name: initOnly ? `${AGENT}-init` : (declared?.name ?? AGENT),
        role: initOnly ? "init" : "app",
        first: parseBool(annotations.get(`${PREFIX}init-first`)),
        annotation: stated.keys[0] ?? INJECT,
      }),
    );
    return {
      template: injected,
      ...(patch ? { assumption: `The Vault agent is counted without the patch in ${code(patch)}.` } : doubt),
      origins: manifest && [manifest],
      ...refusing(stated.refusals),
    };
  },
});
