import { baseName } from "../../files/paths.js";
import type { Listing } from "../../files/tree.js";
import type { Edit } from "./edits.js";
import { type Sizing, sizingOf } from "./sizing-keys.js";
import { childOf, type Setting } from "./syntax/setting.js";
import type { Syntax } from "./syntax/settings.js";

const TEMPLATE_SUFFIX =
  /\.(gotmpl|tmpl|tpl|tftpl|template|j2|jinja2?|erb|envsubst|in|dist|hbs|mustache|liquid|ejs|njk|gtpl|jte|vm)$/i;
const SYNTAXES: readonly (readonly [RegExp, Syntax])[] = [
  [/\.(ya?ml|json[5c]?)$|^Kustomization$/i, "yaml"],
  [/\.(j|lib)sonnet$/i, "jsonnet"],
  [/\.(cue|pkl|dhall)$/i, "cue"],
  [/\.(tf|tfvars|tofu|hcl|nix)$/i, "hcl"],
  [/\.(py|k|star|ncl)$|^Tiltfile$/i, "python"],
  [/\.([cm]?[jt]s|go|java|kt|cs)$/i, "code"],
  [/\.(params?|env|properties|vars|toml|ini|cfg|conf)$|^\.env(\.|rc$)/i, "parameters"],
  [/\.((ba|z)?sh|mk|ps1)$|^(Makefile|[Jj]ustfile)$/i, "script"],
];

/** Pipelines, Compose files, and the files of package managers and editors. */
const NOT_DEPLOYED = new RegExp(
  [
    /(^|\/)\.(github|gitea|forgejo)\/(workflows\/|actions\/|[A-Z_]+\/|[^/]+$)/,
    /(^|\/)\.(gitlab\/ci|circleci|buildkite|woodpecker|tekton|vscode|idea|devcontainer)\//,
    /(^|\/)(\.gitlab-ci|\.travis|\.drone|\.woodpecker|azure-pipelines|bitbucket-pipelines|cloudbuild|buildspec)[^/]*$/,
    /(^|\/)(docker-|podman-)?compose([.-][^/]*)?\.ya?ml$/,
    /(^|\/)(package(-lock)?|composer|tsconfig[^/]*|\.?renovate(rc)?|[^/]*\.schema)\.json5?$/,
    /(^|\/)(pnpm-lock\.yaml|\.pre-commit-config\.yaml|mkdocs\.yml|Cargo\.toml|pyproject\.toml|\.terraform\.lock\.hcl)$/,
    /(^|\/)node_modules\/|^docs?\//,
    /(_test\.(go|py|ya?ml)|\.(test|spec|d)\.[jt]s)$/,
  ]
    .map(({ source }) => source)
    .join("|"),
);

const BUILDS_MANIFESTS = /cdk8s|imports[/.]k8s|pulumi[/_.-]kubernetes|k8s_yaml|k8s\.api|kubernetes\.client\.models/i;
const MANIFEST_PROJECTS = ["cdk8s.yaml", "Pulumi.yaml"];
const RUNS_A_DEPLOYER = /\b(helm|helmfile|kubectl|oc|kustomize|argocd|flux)\s/;
const SPEAKS_OF_KUBERNETES = /apiVersion|k8s|kube|ksonnet|tanka|helm|containers?\b|deployment|statefulset/i;
const VENDORED = /(^|\/)(vendor|cue\.mod)\//;
const BUILDS_DASHBOARDS = /import ['"][^'"]{0,200}grafonnet/;
const DEPLOYMENT_FILE =
  /(^|\/)([^/]*(values|helmfile)[^/]*(\/[^/]+)?\.ya?ml(\.\w+)?|(Chart|fleet|kustomization)\.ya?ml(\.\w+)?)$/i;
const DEPLOYING_KIND = /^(HelmRelease|HelmChart|Kustomization|Application|ApplicationSet|(Git|OCI)Repository)$/;
const KUBERNETES_BLOCK =
  /^resource\.(helm_release|kubectl_manifest|kubernetes_(?!secret|config_map|service|ingress|network|(cluster_)?role)|argocd_application)/;
const NODE_BLOCK = /^resource\.\w*(eks_node_group|node_pool|kubernetes_cluster|container_cluster)/;

/** Undefined for a file in which no edit can be read: prose, pictures, archives, most programs. */
export function syntaxOf(path: string): Syntax | undefined {
  const name = baseName(path);
  const plain = name.replace(TEMPLATE_SUFFIX, "");
  const known = SYNTAXES.find(([pattern]) => pattern.test(plain))?.[1];
  return known ?? (plain !== name && !/\.\w+$/.test(plain) ? "yaml" : undefined);
}

/** Whether its name alone shows that nothing in it reaches a cluster, unless an environment reads it. */
export function isNeverDeployed(path: string): boolean {
  return syntaxOf(path) === undefined || NOT_DEPLOYED.test(path);
}

/** Whether no renderer can make anything of it, though it lies among what one reads. */
export function isProse(path: string): boolean {
  return /(\.(md|rst|adoc)(\.\w+)?|\.(png|jpe?g|gif|svg|ico|pdf)|(^|\/)(NOTES\.txt|LICEN[CS]E|(CODE)?OWNERS|\.gitkeep))$/i.test(
    path,
  );
}

/** A folder of manuals below the root. An app that is called `docs` has a README at most. */
export function isAmongDocs(path: string, listing: Listing): boolean {
  const [folder] = /^.*\/docs?\//.exec(path) ?? [];
  if (folder === undefined) return false;
  for (const other of listing.keys())
    if (other.startsWith(folder) && /(?<!README)\.(mdx?|rst|adoc)$/i.test(other)) return true;
  return false;
}

/** Programs are application code unless they build manifests, belong to a project that does, or run a deployer. */
export function isApplicationCode({ path, syntax, texts }: Omit<FileText, "documents">, listing: Listing): boolean {
  if (syntax === "script") return !texts.some((text) => RUNS_A_DEPLOYER.test(text));
  if (!isProgram(syntax) || buildsManifests(texts)) return false;
  const folders = ["", ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1))];
  return !folders.some((folder) => MANIFEST_PROJECTS.some((name) => listing.has(folder + name)));
}

function isProgram(syntax: Syntax): boolean {
  return syntax === "code" || syntax === "python";
}

function buildsManifests(texts: readonly string[]): boolean {
  return texts.some((text) => BUILDS_MANIFESTS.test(text));
}

/** Both sides of a file. */
export interface FileText {
  readonly path: string;
  readonly syntax: Syntax;
  readonly texts: readonly string[];
  readonly documents: readonly Setting[];
}

/** Of the edits to a file that no environment reads, those that may size something on Kubernetes. */
export function editsThatMayDeploy(file: FileText, edits: readonly Edit[]): Edit[] {
  const open = edits.filter(({ effect }) => effect === "sizing" || effect === "unknown");
  const sizing = open.filter(({ effect }) => effect === "sizing");
  if (open.length === 0 || file.documents.some(isComposeFile)) return [];
  if (file.syntax === "script") return sizing;
  if (file.syntax === "hcl") return open.filter(isForKubernetes);
  if (!describesDeployment(file)) return [];
  // A parameter's name is all that there is to go by, and most are an application's own.
  if (file.syntax === "parameters") return sizing;
  // Libraries and dashboards speak of Kubernetes at length, and seldom deploy anything.
  const isAside = VENDORED.test(file.path) || file.texts.some((text) => BUILDS_DASHBOARDS.test(text));
  if (file.syntax !== "yaml" && isAside) return sizing.filter((edit) => edit.sizing?.unmistakable);
  return open.filter(
    ({ effect, place }) => effect === "sizing" || !/^(ConfigMap|\w*Secret)$/.test(place.document?.kind ?? ""),
  );
}

function isComposeFile(document: Setting): boolean {
  const services = childOf(document, "services")?.children ?? [];
  const isCompose = ({ key }: Setting): boolean =>
    /^(version|name|services|networks|volumes|configs|secrets|x-.*)$/.test(key);
  const isService = (each: Setting): boolean =>
    Boolean(childOf(each, "image")?.value ?? childOf(each, "build")) &&
    !childOf(each, "resources") &&
    !childOf(each, "replicas");
  return (
    services.length > 0 &&
    services.every((each) => each.key !== "" && isService(each)) &&
    document.children.every(isCompose)
  );
}

/** Terraform sizes databases and functions too, in much the same words. */
function isForKubernetes({ place, sizing }: Edit): boolean {
  const [block = ""] = place.keys;
  if (KUBERNETES_BLOCK.test(block)) return true;
  if (NODE_BLOCK.test(block) || place.keys.some((key) => /node_(groups?|pools?)$/.test(key)))
    return sizing !== undefined;
  return !/^(resource|data|job)\./.test(block) && sizing?.unmistakable === true;
}

function describesDeployment({ path, syntax, texts, documents }: FileText): boolean {
  if ((isProgram(syntax) && buildsManifests(texts)) || DEPLOYMENT_FILE.test(path) || /\.params?$/.test(path))
    return true;
  if ((syntax === "jsonnet" || syntax === "cue") && texts.some((text) => SPEAKS_OF_KUBERNETES.test(text))) return true;
  return documents.some((document) => {
    const kind = childOf(document, "kind")?.value ?? "";
    return DEPLOYING_KIND.test(kind) || holdsSizes(document, [kind], childOf(document, "apiVersion") !== undefined);
  });
}

function holdsSizes({ key, value, label, children }: Setting, above: readonly string[], isObject: boolean): boolean {
  const keys = key === "" || key === "value" ? above : [...above, key];
  const sizing: Sizing | undefined = value ? sizingOf(keys, [value]) : undefined;
  if (sizing?.unmistakable || (isObject && (sizing || key === "containers"))) return true;
  return children.some((child) =>
    holdsSizes(child, child.key === "value" && label ? [...keys, ...label.split("/")] : keys, isObject),
  );
}
