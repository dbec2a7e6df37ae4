import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { isPinned } from "../../remote/git.js";
import { isExactVersion, isVersionRange } from "../../remote/versions.js";
import type { DeployerContext } from "../deployer.js";
import { revisionOf } from "./sources.js";

/** The folder of the checkout at which a repository starts. `path` is what is wanted of it. */
export async function rootOfRepository(
  { own, checkout, remotes }: DeployerContext,
  source: Document,
  path: string,
): Promise<string> {
  const address = textAt(source.value, "repoURL") ?? "";
  const [written, prefix = ""] = [revisionOf(source), textAt(source.value, "tagPrefix")];
  // As `lsRemote` of Argo CD 3.6: a range that no tag matches may be the name of a branch, such as `1.x`.
  const ranged = isVersionRange(written) ? await remotes.highestTag(address, written, { prefix }) : undefined;
  const tag = ranged ?? (prefix && isExactVersion(written) ? prefix + written : undefined);
  const revision = tag ?? written;
  if (tag === undefined && own.isAt(address, path) && !isPinned(revision)) return own.rootFor(path);
  return checkout.mount(`${address} ${revision}`, await remotes.open(address, revision));
}
