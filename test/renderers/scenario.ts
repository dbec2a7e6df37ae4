import { describe } from "vitest";
import { loadEnvironments } from "../../src/environments/load.js";
import { analyse } from "../../src/index.js";
import { findProgram } from "../../src/system/process.js";
import { request } from "../scenario.js";

export const PATH = process.env.PATH;

const isInstalled = findProgram("helm", PATH) && (findProgram("kustomize", PATH) ?? findProgram("kubectl", PATH));

/** Tests that run the real programs. In CI they fail without them. */
export function describeRendering(name: string, tests: () => void): void {
  if (isInstalled || process.env.CI) describe(name, tests);
  else describe.skip(`${name} (needs helm and kubectl: run scripts/install-tools.sh)`, tests);
}

export async function loadOptions(scenario) {
  const { base, ...rest } = await request({ env: { PATH }, ...scenario });
  return { focus: "", everything: !base, needsWholeEnvironment: () => false, ...rest, base };
}

/** The environments by name. A scenario has `head`, and may have `base`, `policy` and `cacheDirectory`. */
export async function environments(scenario) {
  const changes = await loadEnvironments(await loadOptions(scenario));
  return Object.fromEntries(changes.map((change) => [change.name, change]));
}

export async function report(scenario) {
  return analyse(await request({ env: { PATH }, ...scenario }));
}

export const REPLICAS = ["spec", "replicas"];
export const CONTAINER = ["spec", "template", "spec", "containers", 0];
export const CPU = [...CONTAINER, "resources", "requests", "cpu"];
export const MEMORY = [...CONTAINER, "resources", "requests", "memory"];

const deployments = ({ manifests }) => manifests.filter(({ kind }) => kind === "Deployment");

/** Each Deployment as `namespace/name replicas×cpu`. */
export function summary(environment): string[] {
  return deployments(environment)
    .map(({ namespace, name, body: { spec } }) => {
      return `${namespace}/${name} ${spec.replicas}×${spec.template.spec.containers[0].resources?.requests?.cpu}`;
    })
    .sort();
}

export function sourceOf(environment, name = "") {
  return deployments(environment).find((each) => each.name.includes(name)).source;
}

/** A location as its file and the text of its line. */
export function quoted(files, { file, line }): string {
  return `${file}: ${files[file].split("\n")[line - 1].trim()}`;
}

export function edited(files, { file, line, after }) {
  return {
    ...files,
    [file]: files[file]
      .split("\n")
      .with(line - 1, after)
      .join("\n"),
  };
}

export function deployment(name: string, { replicas = 1, cpu = "100m", namespace = "" } = {}): string {
  return `apiVersion: apps/v1
kind: Deployment
metadata:
  name: ${name}${namespace && `\n  namespace: ${namespace}`}
spec:
  replicas: ${replicas}
  selector:
    matchLabels: { app: "${name}" }
  template:
    metadata:
      labels: { app: "${name}" }
    spec:
      containers:
        - name: app
          image: example/app:1
          resources:
            requests:
              cpu: ${cpu}
              memory: 64Mi
`;
}

export function cpuPatch(name: string, cpu: string): string {
  return `apiVersion: apps/v1
kind: Deployment
metadata:
  name: ${name}
spec:
  template:
    spec:
      containers:
        - name: app
          resources:
            requests:
              cpu: ${cpu}
`;
}

export const indented = (text: string, spaces: number): string => text.trimEnd().replace(/^/gm, " ".repeat(spaces));

export function chart(folder: string, { name = "web", version = "1.0.0", cpu = "100m", more = "" } = {}) {
  const template = deployment("{{ .Release.Name }}", { replicas: "{{ .Values.replicaCount }}" }).replace(
    /resources:.*/s,
    "resources:\n            {{- toYaml .Values.resources | nindent 12 }}\n",
  );
  return {
    [`${folder}/Chart.yaml`]: `apiVersion: v2\nname: ${name}\nversion: ${version}\n${more}`,
    [`${folder}/values.yaml`]: `replicaCount: 1\nresources:\n  requests:\n    cpu: ${cpu}\n    memory: 64Mi\n`,
    [`${folder}/templates/deployment.yaml`]: template,
  };
}

export function object(
  apiVersion: string,
  kind: string,
  name: string,
  rest: string,
  namespace = "flux-system",
): string {
  return `---\napiVersion: ${apiVersion}\nkind: ${kind}\nmetadata:\n  name: ${name}\n  namespace: ${namespace}\n${rest}\n`;
}

export function fluxKustomization(
  name: string,
  path: string,
  more = "",
  source = "{ kind: GitRepository, name: flux-system }",
) {
  const spec = `spec:\n  path: ${path}\n  sourceRef: ${source}\n${indented(more, 2)}`;
  return object("kustomize.toolkit.fluxcd.io/v1", "Kustomization", name, spec);
}

export function fluxSource(kind: string, name: string, spec: string, namespace = "shop"): string {
  return object("source.toolkit.fluxcd.io/v1", kind, name, `spec:\n${indented(spec, 2)}`, namespace);
}

export function helmRelease(name: string, spec: string): string {
  return object("helm.toolkit.fluxcd.io/v2", "HelmRelease", name, `spec:\n${indented(spec, 2)}`, "shop");
}

/** Stands for the repository itself, in a scheme that nothing can fetch. */
export const OWN = "own://git/team/config.git";

export function application(name: string, source: string, destination = "{ name: prod, namespace: shop }"): string {
  const sources = source.startsWith("- ") ? "sources" : "source";
  const spec = `spec:\n  destination: ${destination}\n  ${sources}:\n${indented(source, 4)}`;
  return object("argoproj.io/v1alpha1", "Application", name, spec, "argocd");
}
