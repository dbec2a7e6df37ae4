import { git, repository, write } from "../cli/headroom.js";
import {
  application,
  deployment,
  environments,
  fluxSource,
  helmRelease,
  PATH,
  summary,
} from "../renderers/scenario.js";

// Repositories that deploy from somewhere else.

export const VERSIONS = { "1.0.0": "100m", "1.4.0": "140m", "2.0.0": "200m" };
export const FILE = "clusters/prod/web.yaml";

export const fromRepository = (url, version, replicas = 2, file = FILE) => ({
  [file]:
    fluxSource("HelmRepository", "charts", `url: ${url}`) +
    helmRelease(
      "web",
      `chart:\n  spec: { chart: web, version: "${version}", sourceRef: { kind: HelmRepository, name: charts } }\nvalues:\n  replicaCount: ${replicas}`,
    ),
});

export const fromRegistry = ({ host }, ref) => ({
  [FILE]:
    fluxSource("OCIRepository", "web", `url: oci://${host}/charts/web\nref: ${ref}`) +
    helmRelease("web", "chartRef: { kind: OCIRepository, name: web }"),
});

export const fromGit = (url, revision = "v1.0.0", more = "") => ({
  "argocd/app.yaml": application("site", `repoURL: ${url}\npath: app\ntargetRevision: "${revision}"\n${more}`),
});

/** A repository with a tagged commit for each version, in which `cart` requests that much CPU. */
export function taggedRepository(tags = { "v1.0.0": "100m" }): string {
  const root = repository([]);
  for (const [tag, cpu] of Object.entries(tags)) {
    write(root, {
      "app/kustomization.yaml": "resources: [cart.yaml]",
      "app/cart.yaml": deployment("cart", { cpu, namespace: "shop" }),
    });
    git(root, ["add", "-A"]);
    git(root, ["commit", "-qm", tag]);
    git(root, ["tag", tag]);
  }
  return root;
}

export const prod = async (scenario) => (await environments(scenario)).prod.head;

/** The Deployments of the head, or else why there are none. */
export async function outcome({ env = {}, ...scenario }) {
  const heads = Object.values(await environments({ ...scenario, env: { PATH, ...env } })).map(({ head }) => head);
  const [unmeasured] = heads.flatMap((head) => [...head.unmeasured, ...head.broken]);
  return unmeasured ? { reason: unmeasured.reason, ...unmeasured.cause } : heads.flatMap(summary).sort().join(", ");
}

export const rules = (...hosts) => ({ hostRules: { hosts } });
