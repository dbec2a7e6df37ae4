import { globMatcher } from "../../files/globs.js";
import { isWithin, parentOf } from "../../files/paths.js";
import { itemsOf, listAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../../renderers/checkout.js";
import type { DeployerContext } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { type Cluster, type Criteria, clustersShownBy, criteriaOf, isNarrow, LOCAL_CLUSTER } from "./criteria.js";
import { FLEET_GROUP, GIT_REPO, gitRepoPaths } from "./names.js";

/** A GitRepo that deploys from this repository. */
export interface GitRepo {
  readonly object: Manifest;
  /** The folders that its `paths` match. */
  readonly folders: readonly string[];
  /** Why its folders are not known. */
  readonly unfollowed?: RenderUnavailableError;
  readonly targets: readonly Criteria[];
  /** The clusters that its targets show. None where it goes to all, or does not say. */
  readonly clusters: readonly Cluster[];
}

const byCheckout = new WeakMap<Checkout, GitRepo[]>();

export function ownGitRepos(context: DeployerContext): GitRepo[] {
  const known = byCheckout.get(context.checkout);
  if (known) return known;
  const objects = context.written.filter(({ group, kind }) => group === FLEET_GROUP && kind === GIT_REPO);
  const read = objects.flatMap((object) => readGitRepo(context, object) ?? []);
  const all = read.map((each) => inItsInstallation(each, read));
  byCheckout.set(context.checkout, all);
  return all;
}

/** Undefined for one of another repository. */
export function readGitRepo({ checkout, own }: DeployerContext, object: Manifest): GitRepo | undefined {
  if (!gitRepoPaths(object).some(({ path, address = "" }) => own.isAt(address, path))) return undefined;
  const targets = itemsOf({ value: object.body, source: object.source }, "spec", "targets").map(criteriaOf);
  // That workspace holds only the cluster that Fleet runs in.
  const shown = object.namespace === "fleet-local" ? [{ label: LOCAL_CLUSTER, name: LOCAL_CLUSTER }] : targets;
  const clusters = shown.every(isNarrow) ? shown.flatMap(clustersShownBy) : [];
  return { object, targets, clusters, ...foldersOf(checkout, object) };
}

function foldersOf(checkout: Checkout, { body }: Manifest): Pick<GitRepo, "folders" | "unfollowed"> {
  if (listAt(body, "spec", "bundles").length > 0)
    return {
      folders: [],
      unfollowed: new RenderUnavailableError("Its `bundles` are not followed.", { kind: "unsupported" }),
    };
  const paths = textsAt(body, "spec", "paths");
  try {
    return { folders: (paths.length > 0 ? paths : [""]).flatMap((path) => foldersAt(checkout, path)) };
  } catch (error) {
    if (error instanceof RenderUnavailableError) return { folders: [], unfollowed: error };
    throw error;
  }
}

export function covers({ folders }: GitRepo, folder: string): boolean {
  return folders.some((each) => isWithin(folder, each));
}

/** As `globDirs`. To Go's `filepath.Glob`, `**` is `*`. */
function foldersAt(checkout: Checkout, written: string): string[] {
  let folders = [""];
  for (const segment of pathFrom("", written)?.split("/") ?? [".."]) {
    if (segment === "") continue;
    const isMatch = /[*?[]/.test(segment) ? globMatcher([segment.replace(/\*+/g, "*")]) : undefined;
    folders = folders.flatMap((folder) =>
      checkout.foldersIn(folder).filter((each) => {
        const name = each.slice(each.lastIndexOf("/") + 1);
        return isMatch ? isMatch(name) : name === segment;
      }),
    );
  }
  return folders;
}

/**
 * One Fleet has one GitRepo of a name. Where namesakes send different paths to `local`, each is another installation's,
 * and its clusters are named after the part of its paths that differs.
 */
function inItsInstallation(repo: GitRepo, all: readonly GitRepo[]): GitRepo {
  const identity = ({ object, clusters }: GitRepo): string =>
    JSON.stringify([object.namespace, object.name, clusters.map(({ name }) => name)]);
  const stepsOf = ({ object }: GitRepo): string[] => gitRepoPaths(object).flatMap(({ path }) => path.split("/"));
  const namesakes = all.filter((each) => identity(each) === identity(repo)).map(stepsOf);
  if (namesakes.every((steps) => steps.join() === stepsOf(repo).join())) return repo;
  const own = stepsOf(repo).find((step) => namesakes.some((steps) => !steps.includes(step)));
  const installation = own ?? parentOf(repo.object.source.file);
  return { ...repo, clusters: repo.clusters.map((each) => ({ ...each, name: `${installation}/${each.name}` })) };
}
