import type { Deployer } from "../../deployers/deployer.js";
import { isFleetYaml, isNamedFleetYaml } from "../../deployers/fleet/fleet-yaml.js";
import { deployerOf, deployerOfEntryFile } from "../../deployers/gitops-objects.js";
import { DEPLOYERS } from "../../deployers/index.js";
import type { RepositoryContext } from "../../deployers/resolver.js";
import { isManifestFile } from "../../files/manifests.js";
import { parentOf } from "../../files/paths.js";
import { remember } from "../../remember.js";
import type { EntryPoint } from "./discovered.js";

interface GitOpsFile {
  readonly file: string;
  readonly deployer: Deployer | undefined;
}

/** The folders with a deployer's entry file, or with GitOps objects in files that no renderer claims. */
export async function gitOpsFolderEntryPoints(
  { context, index }: RepositoryContext,
  wanted: (path: string) => boolean,
): Promise<EntryPoint[]> {
  const isLoose = (path: string): boolean => wanted(path) && !index.sources.claims(path);
  const named = [...index.gitOpsFiles].filter((path) => wanted(path) && deployerOfEntryFile(path));
  const entryFiles = new Set(named);
  const opened = await context.checkout.openReadable(named);
  const isEntryFile = (path: string): boolean => {
    const file = opened.get(path);
    return !index.sources.isTemplate(path) && (!isNamedFleetYaml(path) || !file || isFleetYaml(file));
  };
  const files: GitOpsFile[] = [
    ...index.objects
      .filter(({ source }) => isLoose(source.file))
      .map((object) => ({ file: object.source.file, deployer: deployerOf(object) })),
    ...named.filter(isEntryFile).map((file) => ({ file, deployer: deployerOfEntryFile(file) })),
  ];
  const byFolder = new Map<string, GitOpsFile[]>();
  for (const each of files) if (each.deployer) remember(byFolder, parentOf(each.file), () => []).push(each);

  const withListedObjects = new Set(
    index.objects.flatMap((object) =>
      deployerOf(object) && index.sources.claims(object.source.file) ? parentOf(object.source.file) : [],
    ),
  );
  const entryPointAt = async (
    folder: string,
    members: readonly GitOpsFile[],
    deployer: Deployer,
  ): Promise<EntryPoint> => {
    const gitOpsFiles = [...new Set(members.map(({ file }) => file))].sort();
    const manifestFiles = context.checkout.filesIn(folder).filter((path) => isManifestFile(path) && isLoose(path));
    const hasKustomization = index.sources.buildsFolder(folder);
    const hasEntryFile = gitOpsFiles.some((path) => entryFiles.has(path));
    return {
      key: hasEntryFile ? `${folder} ${deployer.name}` : hasKustomization ? `${folder} loose` : folder,
      folder,
      isUnlisted: hasKustomization && !hasEntryFile,
      isLeftOut: !hasEntryFile && withListedObjects.has(folder),
      origin: `a folder of ${deployer.name} objects`,
      markers: gitOpsFiles,
      unit: await deployer.folderUnit(context, { path: folder, gitOpsFiles, manifestFiles, hasKustomization }),
    };
  };
  return Promise.all(
    [...byFolder].flatMap(([folder, members]) => {
      const first = DEPLOYERS.find((each) => members.some(({ deployer }) => deployer === each));
      return first ? [entryPointAt(folder, members, first)] : [];
    }),
  );
}
