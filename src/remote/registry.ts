import { createHash } from "node:crypto";
import { listAt, textAt, textsAt } from "../files/yaml/fields.js";
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { type Answer, bodyOf, type Network, Unreachable } from "./network.js";
import { isExactVersion, pickVersion } from "./versions.js";

/** An artifact in an OCI registry. A digest wins over a range, and a range over a tag. */
export interface Artifact {
  readonly url: string;
  readonly digest?: string;
  readonly range?: string;
  readonly tag?: string;
  /** Whether plain HTTP will do. It always does on loopback, as with Docker. */
  readonly insecure?: boolean;
}

const MANIFEST_TYPES =
  "application/vnd.oci.image.manifest.v1+json, application/vnd.docker.distribution.manifest.v2+json";
const CHART_LAYER = "application/vnd.cncf.helm.chart.content.v1.tar+gzip";
const MOST_TAG_PAGES = 50;

/** The chart in an artifact, or else its first layer. */
export async function pullLayer(network: Network, artifact: Artifact): Promise<Buffer> {
  const [host = "", ...path] = artifact.url.replace(/^oci:\/\/|\/+$/g, "").split("/");
  const root = `${host === "docker.io" ? "registry-1.docker.io" : host}/v2/${path.join("/")}/`;
  const pull = async (): Promise<Buffer> => {
    try {
      return await pullFrom(network, `https://${root}`, artifact);
    } catch (error) {
      const plainWillDo = artifact.insecure || /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/.test(host);
      if (error instanceof Unreachable && plainWillDo) return pullFrom(network, `http://${root}`, artifact);
      throw error;
    }
  };
  const { digest, range, tag = "" } = artifact;
  const fixed = digest ?? (range === undefined && isExactVersion(tag) ? tag : undefined);
  return fixed ? network.kept(`https://${root}`, fixed, pull) : pull();
}

async function pullFrom(network: Network, root: string, { digest, range, tag }: Artifact): Promise<Buffer> {
  const version = range === undefined || digest ? (tag ?? "latest") : await highestTag(network, root, range);
  // A tag cannot hold `+`, so Helm writes `_` for it.
  const manifest = bodyOf(await ask(network, `${root}manifests/${digest ?? version.replaceAll("+", "_")}`));
  const layers = listAt(parseJson(digest ? verified(manifest, digest) : manifest), "layers");
  const layer = textAt(layers.find((each) => textAt(each, "mediaType") === CHART_LAYER) ?? layers[0], "digest");
  if (!layer) throw new RenderUnavailableError("Its artifact in the registry has no layer.", { kind: "fetch-failed" });
  return network.kept(root, layer, async () => verified(bodyOf(await ask(network, `${root}blobs/${layer}`)), layer));
}

async function highestTag(network: Network, root: string, range: string): Promise<string> {
  const tags: string[] = [];
  let page: string | undefined = `${root}tags/list`;
  for (let pages = 0; page && pages < MOST_TAG_PAGES; pages++) {
    const answer = await ask(network, page);
    for (const tag of textsAt(parseJson(bodyOf(answer)), "tags")) tags.push(tag.replaceAll("_", "+"));
    const next = answer.headers.get("link")?.match(/<([^>]+)>;\s*rel="?next/)?.[1];
    page = next && network.hosts.admit(next, answer.url).href;
  }
  const tag = pickVersion(tags, range);
  if (!tag)
    throw new RenderUnavailableError(`Its registry has no version that matches ${code(range)}.`, {
      kind: "fetch-failed",
    });
  return tag;
}

/** Asks, and when the registry demands a token, asks again with an anonymous one. */
async function ask(network: Network, address: string): Promise<Answer> {
  const answer = await network.request(address, { accept: MANIFEST_TYPES });
  const challenge = answer.headers.get("www-authenticate") ?? "";
  const parameter = (name: string): string | undefined => challenge.match(new RegExp(`${name}="([^"]*)"`))?.[1];
  const realm = parameter("realm");
  if (answer.status !== 401 || !/^bearer /i.test(challenge) || !realm) return answer;
  const url = network.hosts.admit(realm);
  for (const name of ["service", "scope"]) {
    const value = parameter(name);
    if (value) url.searchParams.set(name, value);
  }
  const grant = parseJson(await network.download(url.href));
  const authorization = `Bearer ${textAt(grant, "token") ?? textAt(grant, "access_token")}`;
  return network.request(address, { accept: MANIFEST_TYPES, authorization });
}

function verified(bytes: Buffer, digest: string): Buffer {
  const algorithm = digest.startsWith("sha512:") ? "sha512" : "sha256";
  if (`${algorithm}:${createHash(algorithm).update(bytes).digest("hex")}` === digest) return bytes;
  throw new RenderUnavailableError(`What its registry sent does not match the digest ${code(digest)}.`, {
    kind: "fetch-failed",
  });
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new RenderUnavailableError("The answer of its registry is not JSON.", { kind: "fetch-failed" });
  }
}
