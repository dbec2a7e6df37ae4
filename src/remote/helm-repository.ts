import { FAILSAFE_SCHEMA, load } from "js-yaml";
import { listAt, textAt } from "../files/yaml/fields.js";
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { parseAddress } from "./hosts.js";
import type { Network } from "./network.js";
import { pullLayer } from "./registry.js";
import { isExactVersion, pickVersion } from "./versions.js";

export interface RemoteChart {
  /** A Helm repository, or `oci://` and the path of a registry above the chart. */
  readonly repository: string;
  readonly name: string;
  /** A version or a range. Empty for the latest. */
  readonly version: string;
  readonly insecure?: boolean;
}

/** The packaged chart. */
export function fetchChart(network: Network, { repository, name, version, insecure }: RemoteChart): Promise<Buffer> {
  const root = `${repository.replace(/\/+$/, "")}/`;
  if (root.startsWith("oci://")) {
    const reference = isExactVersion(version) ? { tag: version } : { range: version };
    return pullLayer(network, { url: root + name, insecure, ...reference });
  }
  const download = async (): Promise<Buffer> => {
    const index = await network.hosts.admit(`${root}index.yaml`);
    const entries = listAt(parseIndex(await network.download(`${root}index.yaml`)), "entries", name);
    const versions = entries.map((entry) => textAt(entry, "version") ?? "");
    const entry = entries[versions.indexOf(pickVersion(versions, version) ?? "none")];
    const address = textAt(entry, "urls", 0);
    if (!address)
      throw new RenderUnavailableError(`Its repository has no chart ${code(`${name} ${version}`.trim())}.`, {
        kind: "fetch-failed",
      });
    const { href } = parseAddress(address, new URL(root));
    // Helm does not compare the digest, and indexes with stale ones exist, so it only tells versions apart.
    const release = `${href} ${textAt(entry, "version")} ${textAt(entry, "digest")}`;
    return network.kept(root, release, () => network.download(href, index));
  };
  return isExactVersion(version) ? network.kept(root, `${name} ${version}`, download) : download();
}

/** A check gets the same bytes for an index each time, and many releases may share a large one. */
const parsedIndexes = new WeakMap<Buffer, unknown>();

function parseIndex(bytes: Buffer): unknown {
  try {
    if (!parsedIndexes.has(bytes))
      parsedIndexes.set(bytes, load(bytes.toString(), { json: true, schema: FAILSAFE_SCHEMA }));
    return parsedIndexes.get(bytes);
  } catch {
    throw new RenderUnavailableError("The `index.yaml` of its repository does not parse.", { kind: "fetch-failed" });
  }
}
