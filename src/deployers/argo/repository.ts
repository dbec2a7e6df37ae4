import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { isPinned } from "../../remote/git.js";
import type { DeployerContext } from "../deployer.js";
import { revisionOf } from "./sources.js";

/** The folder of the checkout at which a repository starts. `path` is what is wanted of it. */
export async function rootOfRepository(
  { own, checkout, remotes }: DeployerContext,
  source: Document,
  path: string,
): Promise<string> {
  const [address, revision] = [textAt(source.value, "repoURL") ?? "", revisionOf(source)];
  if (own.isAt(address, path) && !isPinned(revision)) return own.rootFor(path);
  return checkout.mount(`${address} ${revision}`, await remotes.open(address, revision));
}
