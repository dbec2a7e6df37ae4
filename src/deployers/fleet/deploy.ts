import { relativeTo } from "../../files/globs.js";
import { parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../../renderers/checkout.js";
import { fixedSource } from "../../renderers/origin/sources.js";
import { filesUnit } from "../../renderers/plain/files.js";
import type { RenderContext, RenderUnit } from "../../renderers/render-unit.js";
import { digest } from "../../system/digest.js";
import type { DeployerContext, GitOpsFolder, UnitRequest } from "../deployer.js";
import { folderDeclaration, unresolvedRequest } from "../units.js";
import { bundleRequests } from "./bundle.js";
import { fleetYamlUnit, isNamedFleetYaml } from "./fleet-yaml.js";
import { covers, type GitRepo, ownGitRepos, readGitRepo } from "./git-repos.js";
import { GIT_REPO } from "./names.js";

export function folderUnit(context: RenderContext, folder: GitOpsFolder): RenderUnit {
  return folder.gitOpsFiles.some(isNamedFleetYaml)
    ? fleetYamlUnit(context, folder)
    : filesUnit(context, folderDeclaration(folder, false), folder.gitOpsFiles);
}

export function deploy(context: DeployerContext, object: Manifest): Promise<UnitRequest[]> {
  return object.kind === GIT_REPO ? deployGitRepo(context, object) : deployFleetYaml(context, object);
}

async function deployFleetYaml(context: DeployerContext, { body, source }: Manifest): Promise<UnitRequest[]> {
  const { checkout } = context;
  const folder = parentOf(source.file);
  const all = ownGitRepos(context);
  const repos = all.filter((repo) => covers(repo, folder));
  if (repos.length > 0 || !deployedContents(checkout, all).has(contentOf(checkout, folder)))
    return bundleRequests(context, { folder, options: { value: body, source } }, repos);
  // GitRepos reach it through links, and it is measured there.
  const inputs = new Set(checkout.filesBelow(folder));
  const unit = { inputs, fingerprint: "", render: async () => ({ manifests: [] }) };
  return [{ id: `Bundle ${folder}`, unit, namespace: null }];
}

/** A folder with a `fleet.yaml` is an entry point of its own, so this gives only the bundles that have none. */
async function deployGitRepo(context: DeployerContext, object: Manifest): Promise<UnitRequest[]> {
  const written = ownGitRepos(context).find(
    (each) => each.object.source.file === object.source.file && each.object.name === object.name,
  );
  const repo = written ?? readGitRepo(context, object);
  if (!repo) {
    const reason = "It deploys another repository. Check that one to measure it.";
    return [unresolvedRequest(object, new RenderUnavailableError(reason, { kind: "unsupported" }))];
  }
  if (repo.unfollowed) return [unresolvedRequest(object, repo.unfollowed)];
  const options = { value: {}, source: fixedSource(object.source.file) };
  const folders = repo.folders.filter((folder) => holdsLooseResources(context.checkout, folder));
  return (await Promise.all(folders.map((folder) => bundleRequests(context, { folder, options }, [repo])))).flat();
}

/** As `hasSubDirectoryWithResourcesAndWithoutFleetYaml`. */
function holdsLooseResources(checkout: Checkout, folder: string): boolean {
  const files = checkout.filesIn(folder);
  if (files.some(isNamedFleetYaml)) return false;
  return (
    files.some((path) => /\.ya?ml$/.test(path)) ||
    checkout.foldersIn(folder).some((each) => holdsLooseResources(checkout, each))
  );
}

const contentsByCheckout = new WeakMap<Checkout, Set<string>>();

function deployedContents(checkout: Checkout, repos: readonly GitRepo[]): Set<string> {
  const known = contentsByCheckout.get(checkout);
  if (known) return known;
  const folders = checkout.ownPaths().filter(isNamedFleetYaml).map(parentOf);
  const deployed = folders.filter((folder) => repos.some((repo) => covers(repo, folder)));
  const contents = new Set(deployed.map((folder) => contentOf(checkout, folder)));
  contentsByCheckout.set(checkout, contents);
  return contents;
}

/** Equal for a folder and a link to it. */
function contentOf(checkout: Checkout, folder: string): string {
  return digest(checkout.filesBelow(folder).map((path) => `${relativeTo(folder, path)} ${checkout.idOf(path)}`));
}
