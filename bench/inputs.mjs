import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { dump } from "js-yaml";

export const range = (length) => Array.from({ length }, (_, index) => index);

export function write(folder, path, ...objects) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), objects.map((object) => dump(object, { noRefs: true })).join("---\n"));
}

export function git(folder, ...args) {
  const settings = ["user.name=bench", "user.email=bench@example.com", "commit.gpgSign=false", "gc.auto=0"];
  const all = ["-C", folder, ...settings.flatMap((setting) => ["-c", setting]), ...args];
  return execFileSync("git", all, { encoding: "utf8", maxBuffer: 2 ** 28 }).trim();
}

export function commitAll(folder) {
  git(folder, "add", "--all");
  git(folder, "commit", "--quiet", "--message", "Change");
  return git(folder, "rev-parse", "HEAD");
}

/** Makes the folder a repository whose objects are packed, as they are after a clone. */
export function startRepository(folder) {
  git(folder, "init", "--quiet");
  const commit = commitAll(folder);
  git(folder, "repack", "-adq");
  return commit;
}

export function deployment(name, namespace, replicas, podSpec = {}, cpu = "100m") {
  const labels = { app: name };
  const resources = { requests: { cpu, memory: "128Mi" }, limits: { memory: "256Mi" } };
  const containers = [{ name, image: `example.com/${name}:1.0`, ports: [{ containerPort: 8080 }], resources }];
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name, ...(namespace && { namespace }), labels },
    spec: {
      replicas,
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: { containers, ...podSpec } },
    },
  };
}

/** Six files of about 1.1 kB for each namespace: 1,500 namespaces make 9,000 files and 10 MB. */
export function writeNamespaces(folder, count) {
  for (const index of range(count)) {
    const namespace = `team-${index}-apps`;
    const home = `namespaces/${index % 100 === 99 ? "standby" : "live"}/${namespace}`;
    const object = (apiVersion, kind, name, rest) => ({ apiVersion, kind, metadata: { name, namespace }, ...rest });
    const notes = Object.fromEntries(range(8).map((n) => [`example.com/note-${n}`, `Note ${n} about ${namespace}`]));
    const rbac = "rbac.authorization.k8s.io";
    const role = (n) =>
      object(`${rbac}/v1`, "Role", `role-${n}`, {
        rules: range(3).map((r) => ({
          apiGroups: [`group-${r}.example.com`],
          resources: ["pods", "services", "configmaps"],
          verbs: ["get", "list", "watch", "create", "update"],
        })),
      });
    const policy = (n) =>
      object("networking.k8s.io/v1", "NetworkPolicy", `allow-${n}`, {
        spec: {
          podSelector: {},
          policyTypes: ["Ingress"],
          ingress: [{ from: [{ namespaceSelector: { matchLabels: { component: `component-${n}` } } }] }],
        },
      });
    const limits = [{ type: "Container", default: { cpu: "1", memory: "1Gi" }, defaultRequest: { cpu: "10m" } }];
    const hard = { pods: "50", "requests.cpu": "10", "requests.memory": "20Gi" };
    const metadata = { name: namespace, annotations: notes };
    write(folder, `${home}/00-namespace.yaml`, { apiVersion: "v1", kind: "Namespace", metadata });
    write(folder, `${home}/01-rbac.yaml`, ...range(6).map(role));
    write(folder, `${home}/02-limitrange.yaml`, object("v1", "LimitRange", "defaults", { spec: { limits } }));
    write(folder, `${home}/03-resourcequota.yaml`, object("v1", "ResourceQuota", "compute", { spec: { hard } }));
    write(folder, `${home}/04-networkpolicy.yaml`, ...range(4).map(policy));
    write(folder, `${home}/05-app.yaml`, deployment("web", namespace, 2));
  }
}

export function writeOverlay(folder, index, replicas) {
  write(folder, `overlays/site-${index}/kustomization.yaml`, {
    namespace: `site-${index}`,
    resources: ["../../base"],
    replicas: [{ name: "service-0", count: replicas }],
  });
}

export function writeOverlays(folder, count) {
  const names = range(20).map((index) => `service-${index}`);
  for (const name of names) write(folder, `base/${name}.yaml`, deployment(name, undefined, 2));
  write(folder, "base/kustomization.yaml", { resources: names.map((name) => `${name}.yaml`) });
  for (const index of range(count)) writeOverlay(folder, index, 2);
}

/** Nodes in ten pools and three zones. One workload in ten spreads over zones, and one keeps its pods apart. */
export function writeCluster(folder, { nodes, workloads, replicas }) {
  const [zone, host] = ["topology.kubernetes.io/zone", "kubernetes.io/hostname"];
  const size = { cpu: "16", memory: "64Gi", "ephemeral-storage": "100Gi", pods: "110" };
  const items = range(nodes).map((index) => ({
    apiVersion: "v1",
    kind: "Node",
    metadata: {
      name: `node-${index}`,
      labels: { [host]: `node-${index}`, [zone]: `zone-${index % 3}`, pool: `pool-${index % 10}` },
    },
    status: { capacity: size, allocatable: size, conditions: [{ type: "Ready", status: "True" }] },
  }));
  write(folder, "nodes.yaml", { apiVersion: "v1", kind: "List", items });
  for (const index of range(workloads)) {
    const name = `app-${index}`;
    const labelSelector = { matchLabels: { app: name } };
    const spread = { maxSkew: 1, topologyKey: zone, whenUnsatisfiable: "DoNotSchedule", labelSelector };
    const apart = { requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey: host, labelSelector }] };
    const constraints = [
      { topologySpreadConstraints: [spread] },
      { affinity: { podAntiAffinity: apart } },
      { nodeSelector: { pool: `pool-${Math.floor(index / 10) % 10}` } },
    ];
    const workload = deployment(
      name,
      `team-${index % 100}`,
      replicas,
      constraints[index % 10],
      `${100 + (index % 7) * 50}m`,
    );
    write(folder, `manifests/team-${index % 100}/${name}.yaml`, workload);
  }
}
