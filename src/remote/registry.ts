import { createHash } from "node:crypto";
import { listAt, textAt, textsAt } from "../files/yaml/fields.js";
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { isLoopback } from "../system/http/wire.js";
import type { Route } from "./hosts.js";
import { bodyOf, type Network } from "./network.js";
import { askRegistry, parseJson } from "./registry-auth.js";
import { NoHttps } from "./transport.js";
import { isExactVersion, pickVersion } from "./versions.js";

/** An artifact in an OCI registry. A digest wins over a range, and a range over a tag. */
export interface Artifact {
  readonly url: string;
  readonly digest?: string;
  readonly range?: string;
  /** A regular expression that a tag must match to count for the range. */
  readonly filter?: string;
  readonly tag?: string;
  /** Picks the first layer of this media type. */
  readonly layerType?: string;
  /** Whether plain HTTP will do. It always does on loopback, as with Docker. */
  readonly insecure?: boolean;
}

const CHART_LAYER = "application/vnd.cncf.helm.chart.content.v1.tar+gzip";
const MOST_TAG_PAGES = 200;

/** The chart in an artifact, or else its first layer. */
export async function pullLayer(network: Network, artifact: Artifact): Promise<Buffer> {
  const [host = "", ...path] = artifact.url.replace(/^oci:\/\/|\/+$/g, "").split("/");
  const root = `${host === "docker.io" ? "registry-1.docker.io" : host}/v2/${path.join("/")}/`;
  const pull = async (): Promise<Buffer> => {
    try {
      return await pullFrom(network, `https://${root}`, artifact);
    } catch (error) {
      const plainWillDo = artifact.insecure || isLoopback(host.replace(/:\d+$/, ""));
      if (!(error instanceof NoHttps && plainWillDo)) throw error;
      network.shared.transport.interruptions.delete(new URL(`https://${root}`).origin);
      return pullFrom(network, `http://${root}`, artifact);
    }
  };
  const { digest, range, tag = "" } = artifact;
  const fixed = digest ?? (range === undefined && isExactVersion(tag) ? tag : undefined);
  return fixed ? network.kept(`https://${root}`, fixed + (artifact.layerType ?? ""), pull) : pull();
}

async function pullFrom(network: Network, root: string, artifact: Artifact): Promise<Buffer> {
  const { digest, range, tag = "latest" } = artifact;
  const get = async (path: string): Promise<Buffer> =>
    bodyOf(await askRegistry(network, await network.hosts.admit(root + path)));
  const version = range === undefined || digest ? tag : await highestTag(network, root, range, artifact.filter);
  // A tag cannot hold `+`, so Helm writes `_` for it.
  const manifest = await get(`manifests/${digest ?? version.replaceAll("+", "_")}`);
  const layers = listAt(parseJson(digest ? verified(manifest, digest) : manifest), "layers");
  const typed = layers.find((each) => textAt(each, "mediaType") === (artifact.layerType ?? CHART_LAYER));
  const layer = textAt(typed ?? (artifact.layerType ? undefined : layers[0]), "digest");
  if (!layer) throw new RenderUnavailableError("Its artifact in the registry has no layer.", { kind: "fetch-failed" });
  return network.kept(root, layer, async () => verified(await get(`blobs/${layer}`), layer));
}

/** As `getTagBySemver` of source-controller 1.9: the filter sees the tags as the registry spells them. */
async function highestTag(network: Network, root: string, range: string, filter: string | undefined): Promise<string> {
  const isWanted = filter ? await matcherOf(filter) : () => true;
  const tags: string[] = [];
  let page: Route | undefined = await network.hosts.admit(`${root}tags/list`);
  for (let pages = 0; page; pages++) {
    // The highest of some tags would be a guess.
    if (pages === MOST_TAG_PAGES)
      throw new RenderUnavailableError(`Its registry lists more than ${MOST_TAG_PAGES} pages of tags.`, {
        kind: "limit",
      });
    const answer = await askRegistry(network, page);
    for (const tag of textsAt(parseJson(bodyOf(answer)), "tags"))
      if (isWanted(tag)) tags.push(tag.replaceAll("_", "+"));
    const next = answer.headers.link?.match(/<([^>]+)>;\s*rel="?next/)?.[1];
    // A mirror passes on the registry's own path, so of a link that names no host only the query is taken.
    const address = next && !URL.canParse(next) ? `${root}tags/list${new URL(next, root).search}` : next;
    page = address ? await network.hosts.admit(address, page) : undefined;
  }
  const tag = pickVersion(tags, range, { needsPatch: true });
  if (!tag)
    throw new RenderUnavailableError(`Its registry has no version that matches ${code(range)}.`, {
      kind: "fetch-failed",
    });
  return tag;
}

/** Go's dialect, which also takes linear time whatever a pull request writes. */
async function matcherOf(filter: string): Promise<(tag: string) => boolean> {
  const { RE2JS } = await import("re2js");
  try {
    const pattern = RE2JS.compile(filter);
    return (tag) => pattern.matcher(tag).find();
  } catch {
    throw new RenderUnavailableError(`Its filter for tags, ${code(filter)}, is not a regular expression.`, {
      kind: "invalid",
    });
  }
}

function verified(bytes: Buffer, digest: string): Buffer {
  const algorithm = digest.startsWith("sha512:") ? "sha512" : "sha256";
  if (`${algorithm}:${createHash(algorithm).update(bytes).digest("hex")}` === digest) return bytes;
  throw new RenderUnavailableError(`What its registry sent does not match the digest ${code(digest)}.`, {
    kind: "fetch-failed",
  });
}
