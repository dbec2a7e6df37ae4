import type { Difference } from "./differences.js";
import { eitherOf, type Place } from "./place.js";
import { wordsOf } from "./sizing-keys.js";
import type { Syntax } from "./syntax/settings.js";

/** Objects of these kinds make no pod, and set nothing that one is made from. */
const PODLESS_KINDS = new Set(
  `Service Endpoints Ingress IngressRoute Middleware Route HTTPRoute GRPCRoute TLSRoute TCPRoute ReferenceGrant VirtualService
  DestinationRule ServiceEntry AuthorizationPolicy NetworkPolicy CiliumNetworkPolicy ServiceAccount Role RoleBinding ClusterRole
  ClusterRoleBinding CustomResourceDefinition ServiceMonitor PodMonitor PrometheusRule AlertmanagerConfig GrafanaDashboard
  Certificate Issuer ClusterIssuer ImagePolicy ImageRepository ImageUpdateAutomation`.split(/\s+/),
);
const CORE_WORKLOAD = /^(Deployment|StatefulSet|DaemonSet|ReplicaSet|Job|CronJob|Pod)$/;
const CONTAINER_LIST = /^(containers|initContainers)$/;
const CONTAINER_FIELD = /^(env|envFrom|args|command|\w+Probe|lifecycle|securityContext|volumeMounts|imagePullPolicy)$/;

/** Below these, a tag or a version picks a chart or manifests, which may hold any sizes. */
const PICKS_MANIFESTS = /^(ref|charts?|helm|git|dependencies|repositories|sources?|releases|bases|components|module)$/;
const SOURCE_KIND = /(Repository|Chart|Bucket)$/;
const BESIDE_A_CHART = /^(chart|chartName|repo|repoURL|repoUrl|url|source)$/;
const IMAGE_REFERENCE = /^[a-z\d-]+(\.[a-z\d-]+)+(:\d+)?\/[\w./-]+(:\w[\w.-]*|(:\w[\w.-]*)?@sha256:[a-f\d]+)$/;
const IMAGE_VARIABLE = /^\{\{ \$\w{0,80}(image|tag|digest)\w{0,80} :?= /i;
const PLAIN_SEMVER = /^[~^>=< ]*\d+(\.[\dx*]+){0,2}$/;
const ENCRYPTED_TEXT = /^ENC\[.*type:str\]$/;
const CREDENTIAL = /^(password|pass|secret|token|key|id|user(name)?|credentials?|cert|crt|url)$/;
const LONGEST_REFERENCE = 400;

/** Whether the difference is in an object that can neither make a pod nor restart one. */
export function isPodless({ document, keys }: Place): boolean {
  // Knative's Service has a pod template.
  const isInTemplate = document?.kind === "Service" && keys.includes("template");
  return document !== undefined && PODLESS_KINDS.has(document.kind) && !isInTemplate;
}

/** Whether the difference can restart pods, but cannot change their number or size. */
export function onlyRestarts(difference: Difference, place: Place, syntax: Syntax): boolean {
  if (isContainerSetting(place)) return true;
  return difference.of === "value" && (isImage(difference, place, syntax) || isCredential(difference, place));
}

/** SOPS leaves keys and types readable, and rewrites its own block on every edit. */
function isCredential({ trail }: Difference, { keys }: Place): boolean {
  if (keys[0] === "sops") return true;
  const { base, head } = trail.at(-1) ?? {};
  const isEncrypted = [base, head].every((side) => !side || ENCRYPTED_TEXT.test(side.value ?? ""));
  return isEncrypted && wordsOf(keys.at(-1) ?? "").some((word) => CREDENTIAL.test(word));
}

/** Kubernetes' own schema says so. The same keys in a chart's values prove nothing. */
function isContainerSetting({ document, keys }: Place): boolean {
  const list = keys.findIndex((key) => CONTAINER_LIST.test(key));
  return CORE_WORKLOAD.test(document?.kind ?? "") && list >= 0 && CONTAINER_FIELD.test(keys[list + 1] ?? "");
}

function isImage({ trail }: Difference, { keys, document }: Place, syntax: Syntax): boolean {
  const [leaf, parent] = trail.slice(-2).reverse();
  const values = [leaf?.base?.value, leaf?.head?.value].filter((value) => value !== undefined);
  if (values.some((value) => value.length > LONGEST_REFERENCE || /^(true|false)$/i.test(value))) return false;
  if (values.every((value) => IMAGE_VARIABLE.test(value))) return true;

  const valuesAt = keys.findLastIndex((key) => /^values(Object|Inline)?$/.test(key));
  const own = keys.slice(valuesAt + 1).map(wordsOf);
  const words = own.at(-1) ?? [];
  const picksManifests =
    own.some((each) => PICKS_MANIFESTS.test(each[0] ?? "")) || words.some((word) => /^(chart|git)$/.test(word));
  const isInImage = own.some((each) => /^images?$/.test(each.at(-1) ?? ""));
  if (SOURCE_KIND.test(document?.kind ?? "") && valuesAt < 0) return false;
  // An item that comes or goes may be a container, though it states nothing but its image.
  const isNewItem = trail.slice(2, -1).some((pair) => !(pair.base && pair.head) && eitherOf(pair).key === "");
  if (isNewItem && !keys.includes("images") && !keys.includes("parameters")) return false;
  if (
    isInImage ||
    (words.includes("image") && /^(name|version|repo|repository|registry|tag|digest|policy)$/.test(words.at(-1) ?? ""))
  )
    return true;

  const siblings = parent ? eitherOf(parent).children : [];
  const hasSibling = (pattern: RegExp): boolean => siblings.some(({ key }) => pattern.test(key));
  if (picksManifests) return false;
  if (values.every((value) => IMAGE_REFERENCE.test(value))) return true;
  const key = words.join(" ");
  if (/(^| )(tag|digest)$|^app version$/.test(key)) return !hasSibling(BESIDE_A_CHART);
  if (key !== "version" || syntax === "hcl" || (document && valuesAt < 0) || hasSibling(BESIDE_A_CHART)) return false;
  // A chart's own version, or an image's tag by another name. A bare `1.2.3` may as well pick a chart.
  const isChartsOwn = keys.length === 1 && hasSibling(/^apiVersion$/);
  return (
    isChartsOwn ||
    hasSibling(/^image$/) ||
    values.every((value) => !PLAIN_SEMVER.test(value) && !/^[~^><=]/.test(value))
  );
}
