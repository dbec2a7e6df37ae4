import { objectAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { Checkout } from "../../renderers/checkout.js";
import { dataOf } from "../../renderers/secrets.js";
import type { RegisteredCluster } from "../deployer.js";

export const SECRET_TYPE = "argocd.argoproj.io/secret-type";
export const LOCAL_SERVER = "https://kubernetes.default.svc";
/** Where a Secret, a SealedSecret and an ExternalSecret hold the Secret's metadata. */
const METADATA = [["metadata"], ["spec", "template", "metadata"], ["spec", "target", "template", "metadata"]];

export interface ArgoCluster extends RegisteredCluster {
  readonly server: string;
  readonly project?: string;
  /** Set where it only stands for the clusters that are not known. */
  readonly isGuess?: boolean;
}

export interface KnownClusters {
  readonly clusters: readonly ArgoCluster[];
  /** Who lists them. Undefined where there must be more: none is remote, or some are encrypted. */
  readonly listedBy: "policy" | "repository" | undefined;
}

const secretsByCheckout = new WeakMap<Checkout, Promise<Manifest[]>>();

/**
 * The clusters that Argo CD manages: those of the policy, and those of the cluster Secrets in the repository.
 * @param rendered Secrets as they are deployed, which stand in for those that are written
 */
export async function knownClusters(
  checkout: Checkout,
  stated: readonly RegisteredCluster[] = [],
  rendered: readonly Manifest[] = [],
): Promise<KnownClusters> {
  const written = secretsByCheckout.get(checkout) ?? writtenSecrets(checkout);
  secretsByCheckout.set(checkout, written);
  const read = [...(await written), ...rendered.filter(isClusterSecret)].map(clusterOf);
  const fromPolicy = stated.map((each) => ({ ...each, server: each.server ?? `https://${each.name}` }));
  const all = [...read.filter((each) => each !== undefined), ...fromPolicy];
  const clusters = [...new Map(all.map((each): [string, ArgoCluster] => [each.name, each])).values()];
  if (stated.length > 0) return { clusters, listedBy: "policy" };
  const isWhole = !read.includes(undefined) && clusters.some(({ server }) => server !== LOCAL_SERVER);
  return { clusters, listedBy: isWhole ? "repository" : undefined };
}

/** An Application names its cluster or gives its address, as in `GetDestinationCluster`. This maps hosts to names. */
export async function clusterNamesByHost(
  checkout: Checkout,
  stated: readonly RegisteredCluster[] | undefined,
): Promise<Map<string, string>> {
  const { clusters } = await knownClusters(checkout, stated);
  return new Map(
    clusters
      .filter(({ server }) => server !== LOCAL_SERVER)
      .map(({ name, server }) => [server.replace(/^\w+:\/\/([^/@]*@)?|\/$/g, ""), name]),
  );
}

async function writtenSecrets(checkout: Checkout): Promise<Manifest[]> {
  const files = await checkout.openReadable(await checkout.files.search([SECRET_TYPE]));
  return [...files.values()].flatMap(({ manifests }) => manifests.filter(isClusterSecret));
}

function isClusterSecret({ kind, body }: Manifest): boolean {
  return kind.endsWith("Secret") && METADATA.some((path) => textAt(body, ...path, "labels", SECRET_TYPE) === "cluster");
}

/** Undefined where its name cannot be read. Its credentials are never read. */
function clusterOf(secret: Manifest): ArgoCluster | undefined {
  const data = dataOf(secret);
  const name = data.get("name");
  if (secret.kind !== "Secret" || !name || /\{\{|\$\{/.test(name)) return undefined;
  const texts = (field: string): Record<string, string> =>
    Object.fromEntries(
      Object.entries(objectAt(secret.body, "metadata", field)).map(([key, text]) => [key, String(text)]),
    );
  const server = data.get("server") ?? `https://${name}`;
  return { name, server, project: data.get("project"), labels: texts("labels"), annotations: texts("annotations") };
}
