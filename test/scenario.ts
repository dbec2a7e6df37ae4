import { dump } from "js-yaml";
import { analyse, loadPolicy, memoryTree } from "../src/index.js";

// Small builders for manifests, and a way to analyse them.

export const object = (apiVersion, kind, name, spec, metadata = {}) => ({
  apiVersion,
  kind,
  metadata: { name, namespace: "shop", ...metadata },
  spec,
});

export function podSpec({
  requests = undefined,
  limits = undefined,
  image = "example/app:1",
  container = {},
  pod = {},
} = {}) {
  return { containers: [{ name: "app", image, resources: { requests, limits }, ...container }], ...pod };
}

export function workload(kind, name, { replicas = undefined, spec = {}, metadata = {}, ...rest } = {}) {
  const template = { metadata: { labels: { app: name } }, spec: podSpec(rest) };
  const apiVersion =
    { Job: "batch/v1", Rollout: "argoproj.io/v1alpha1", DeploymentConfig: "apps.openshift.io/v1" }[kind] ?? "apps/v1";
  return object(
    apiVersion,
    kind,
    name,
    { replicas, selector: { matchLabels: { app: name } }, template, ...spec },
    metadata,
  );
}

export const deployment = (name, options) => workload("Deployment", name, options);
export const quota = (hard, spec = {}) => object("v1", "ResourceQuota", "main", { hard, ...spec });
export const limitRange = (...limits) => object("v1", "LimitRange", "bounds", { limits });
export const claimSpec = (storage, more = {}) => ({
  accessModes: ["ReadWriteOnce"],
  resources: { requests: { storage } },
  ...more,
});
export const rolling = (maxSurge, maxUnavailable) => ({ strategy: { rollingUpdate: { maxSurge, maxUnavailable } } });
export const autoscaler = (name, minReplicas, maxReplicas) =>
  object("autoscaling/v2", "HorizontalPodAutoscaler", name, {
    scaleTargetRef: { kind: "Deployment", name },
    minReplicas,
    maxReplicas,
  });

export function nodes(count, allocatable = {}, { prefix = "node", labels = {}, spec = {} } = {}) {
  return Array.from({ length: count }, (_, index) => ({
    apiVersion: "v1",
    kind: "Node",
    metadata: { name: `${prefix}-${index}`, labels },
    spec,
    status: { allocatable: { cpu: "4", memory: "8Gi", pods: "110", ...allocatable } },
  }));
}

export const yaml = (objects) => objects.map((each) => `---\n${dump(JSON.parse(JSON.stringify(each)))}`).join("");
const filesOf = (side) => (Array.isArray(side) ? { "app.yaml": yaml(side) } : side);

/** A side is a list of objects, or files by path. Without `base` it is an audit. */
export async function request({ base = undefined, head, nodes = undefined, policy = undefined, ...rest }) {
  const headTree = memoryTree(filesOf(head));
  const policyText = typeof policy === "string" ? policy : policy && dump(policy);
  return {
    base: base ? memoryTree(filesOf(base)) : null,
    head: headTree,
    policy: await loadPolicy([policyText && { file: ".github/capacity.yml", bytes: Buffer.from(policyText) }]),
    policyTree: headTree,
    nodes: nodes && {
      file: "nodes.json",
      bytes: Buffer.from(JSON.stringify({ apiVersion: "v1", kind: "List", items: nodes })),
    },
    ...rest,
  };
}

export async function judge(scenario) {
  const report = await analyse(await request(scenario));
  const fresh = report.findings.filter(({ status }) => status === "new" || status === "worsened");
  return {
    ...report,
    fresh,
    errors: fresh.filter(({ severity }) => severity === "error").map(({ rule }) => rule),
    finding: (rule) => report.findings.find((finding) => finding.rule === rule),
    workload: (name) => report.environments[0]?.workloads.find((each) => each.name === name)?.head,
    quota: (key, name = undefined) =>
      report.environments[0]?.quotas.find((each) => (name ?? each.name) === each.name)?.resources[key]?.head,
    /** The text of the head's line that a finding points at. */
    lineOf: (rule) => {
      const { file, line } = report.findings.find((finding) => finding.rule === rule);
      return filesOf(scenario.head)[file].split("\n")[line - 1].trim();
    },
  };
}

export function applyFix(files, { edits }) {
  const result = { ...filesOf(files) };
  for (const { file, line, before, after } of edits.toSorted((a, b) => b.line - a.line)) {
    const lines = result[file].split("\n");
    if (lines[line - 1] !== before) throw new Error(`Line ${line} of ${file} is not ${before}`);
    result[file] = lines.with(line - 1, after).join("\n");
  }
  return result;
}
