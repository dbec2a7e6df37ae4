import { memoryTree } from "../../files/trees/memory.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { unpack } from "../../remote/archive.js";
import { isPinned } from "../../remote/git.js";
import { pullLayer } from "../../remote/registry.js";
import { isExactVersion, isVersionRange } from "../../remote/versions.js";
import { PIN_REMEDY } from "../apply/pins.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { revisionOf } from "./sources.js";

/** The folder of the checkout at which a repository starts. `path` is what is wanted of it. */
export async function rootOfRepository(context: DeployerContext, source: Document, path: string): Promise<string> {
  const { own, checkout, remotes, pins } = context;
  const address = textAt(source.value, "repoURL") ?? "";
  if (address.startsWith("oci://")) return rootOfArtifact(context, address, revisionOf(source), path);
  const [written, prefix = ""] = [revisionOf(source), textAt(source.value, "tagPrefix")];
  const isOwn = own.isAt(address, path);
  const isFixed = isPinned(written) || written.startsWith("refs/tags/");
  if (isOwn && (pins?.isLifted || !(isFixed || isVersionRange(written)))) return own.rootFor(path);
  if (isOwn) {
    pins?.met.push({
      clause: `its source keeps to the revision ${code(written)}`,
      remedy: isFixed ? PIN_REMEDY : "It is applied once a tag in that range has it.",
      locate: () => source.source.locate(["targetRevision"]),
    });
  }
  // As `lsRemote` of Argo CD 3.6: a range that no tag matches may be the name of a branch, such as `1.x`.
  const ranged = isVersionRange(written) ? await remotes.highestTag(address, written, { prefix }) : undefined;
  if (isOwn && !isFixed && ranged === undefined) {
    pins?.met.pop();
    return own.rootFor(path);
  }
  const revision = ranged ?? (prefix && isExactVersion(written) ? prefix + written : written);
  return checkout.mount(`${address} ${revision}`, await remotes.open(address, revision));
}

/** Mirrors `Extract` in Argo CD 3.6's util/oci: an artifact holds files like a repository, and a chart's start in its folder. */
async function rootOfArtifact(
  { checkout, network }: DeployerContext,
  url: string,
  revision: string,
  path: string,
): Promise<string> {
  const version = /^sha\d+:/.test(revision) ? "digest" : isVersionRange(revision) ? "range" : "tag";
  const artifact = { url, [version]: revision || "latest" };
  const files = await unpack(await pullLayer(network, artifact));
  const root = await checkout.mount(JSON.stringify(artifact), memoryTree(Object.fromEntries(files)));
  const [only, ...others] = [...checkout.foldersIn(root), ...checkout.filesIn(root)];
  const isChart = others.length === 0 && checkout.has(`${only}/Chart.yaml`) && pathFrom(root, path) !== only;
  return only !== undefined && isChart ? only : root;
}
