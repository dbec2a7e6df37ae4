import type { FilePair } from "../../files/files.js";
import { parentOf } from "../../files/paths.js";
import { lazy } from "../../remember.js";
import type { NameSource } from "../directory.js";
import type { EnvironmentIdentity } from "../identity.js";
import { ClusterFolders } from "./cluster-folders.js";
import { readPlain } from "./contents.js";
import { NO_CLUSTER_FOLDER } from "./divide.js";
import { plainEnvironments } from "./environments.js";

/** Plain files are never added to a rendered environment of the same name, but its settings are theirs too. */
export function apartFromRendered<T extends EnvironmentIdentity>(plain: T, rendered: ReadonlySet<string>): T {
  if (!rendered.has(plain.name)) return plain;
  return {
    ...plain,
    name: `${plain.name}@plain`,
    isUnplaced: true,
    formerNames: [plain.name, ...(plain.formerNames ?? [])],
  };
}

/** First the folders of clusters, which the listing shows. Then the copies of an app, which only their objects show. */
export function plainNameSources(
  files: FilePair,
  wanted: (path: string) => boolean,
  focus: string,
  rendered: ReadonlySet<string> = new Set(),
): NameSource[] {
  const paths = lazy(() => [...new Set([...files.head.listing.keys(), ...files.base.listing.keys()])].filter(wanted));
  const clusterFolders = lazy(() => new ClusterFolders(files, paths(), focus));
  const everything = lazy(async () => plainEnvironments(await readPlain(files, paths()), clusterFolders()));

  const fromFolders: NameSource = async (side) => {
    const names = new Set<string>();
    const present = paths().filter((path) => files[side].listing.has(path));
    for (const folder of new Set(present.map(parentOf))) {
      const root = await clusterFolders().rootOf(folder);
      if (root) names.add(root.name);
    }
    if (names.size === 0 && rendered.size === 0 && present.length > 0) names.add(NO_CLUSTER_FOLDER.name);
    return [...names].map((name) => apartFromRendered({ name }, rendered));
  };
  const fromObjects: NameSource = async (side) =>
    (await everything())
      .filter((change) => Object.values(change[side]).some((list) => Array.isArray(list) && list.length > 0))
      // One that was renamed has its base's name first among the former ones.
      .map(({ name, formerNames: [onBase = name] = [] }) => ({ name: side === "base" ? onBase : name }))
      .map((each) => apartFromRendered(each, rendered));
  return [fromFolders, fromObjects];
}
