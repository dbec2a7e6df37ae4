import { objectAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { lazy } from "../../remember.js";
import { filesUnit } from "../../renderers/plain/files.js";
import {
  catchUnavailable,
  failedUnit,
  failureOf,
  type RenderContext,
  type RenderUnit,
  type UnitDeclaration,
} from "../../renderers/render-unit.js";
import { digest } from "../../system/digest.js";
import { followingPins } from "../apply/pins.js";
import { type ApplyPolicy, type Hold, ownerOf } from "../apply/policy.js";
import type { DeployerContext, GitOpsFolder, UnitRequest } from "../deployer.js";
import { unreadFields, withUnread } from "../fields/unread.js";
import { declarationOf, folderDeclaration } from "../units.js";
import {
  type Applier,
  kustomizationApplier,
  releaseApplier,
  resourceSetApplier,
  suspension,
  withCommonMetadata,
} from "./apply.js";
import { helmReleaseUnit, installationOf } from "./helm-release.js";
import { fluxBuildUnit, kustomizationUnit } from "./kustomization.js";
import { type FluxContext, findReferenced, type Remarks } from "./references.js";
import { resourceSetUnit } from "./resource-set.js";

const CLUSTER_FOLDER = /(^|\/)clusters\/[^/]+$/;

interface FluxKind {
  unit(context: FluxContext, object: Manifest, declaration: UnitDeclaration): Promise<RenderUnit>;
  applier(object: Manifest): Applier;
}

const KUSTOMIZATION: FluxKind = { unit: kustomizationUnit, applier: kustomizationApplier };
const OTHER_KINDS: Readonly<Record<string, FluxKind>> = {
  HelmRelease: { unit: helmReleaseUnit, applier: releaseApplier },
  ResourceSet: { unit: resourceSetUnit, applier: resourceSetApplier },
};

export async function deploy(context: DeployerContext, object: Manifest): Promise<UnitRequest[]> {
  const kind = OTHER_KINDS[object.kind] ?? KUSTOMIZATION;
  const isRelease = object.kind === "HelmRelease";
  const namespace = textAt(object.body, "spec", "targetNamespace") ?? (isRelease ? object.namespace : null);
  const declaration = declarationOf(object, namespace);
  const consulted = new Set([object]);
  const find: FluxContext["find"] = async (reference) => {
    const found = await findReferenced(context, reference);
    if (found) consulted.add(found);
    return found;
  };
  // A change to its source or its values touches it, even if it cannot be rendered.
  const settings = (): unknown => [...consulted].map(({ body }) => body.spec ?? [body.data, body.stringData]);
  const remarks: Remarks = {};
  const build = (within: DeployerContext, isUpgrade = false): Promise<RenderUnit> =>
    catchUnavailable(
      async () =>
        withCommonMetadata(await kind.unit({ ...within, find, remarks, isUpgrade }, object, declaration), object),
      (error) => failedUnit(failureOf(declaration, error), settings()),
    );
  const { unit, unpinned } = await followingPins(context, build);

  const objects = [...consulted];
  const unread = unreadFields(objects, declaration, unit);
  const applier = kind.applier(object);
  const apply: ApplyPolicy = {
    ...applier,
    owner: ownerOf(object),
    settings: settings(),
    consulted: objects,
    holds: [{ setting: suspension(object) }, ...sourceHolds(context, objects, unit), ...(remarks.holds ?? [])],
    unpinned,
    installation: isRelease ? installationOf(object, remarks.chartName) : undefined,
    onUpgrade: isRelease ? lazy(() => build(context, true)) : undefined,
    behaviourOf: (manifest, occasion) => ({
      ...applier.behaviourOf(manifest, occasion),
      doubt: remarks.doubtAbout?.(manifest),
    }),
    caveats: () => ({ unread, unmeasured: remarks.unmeasured, refused: remarks.refused }),
  };
  return [
    {
      id: ownerOf(object),
      unit: withUnread(unit, unread),
      cluster: remoteCluster(object),
      namespace,
      skipInLookups: isRelease,
      isGenerated: object.kind === "ResourceSet",
      apply,
    },
  ];
}

/** A suspended source keeps its last artifact. Edits to its files and its spec wait, and those to values do not. */
function sourceHolds({ checkout }: DeployerContext, objects: readonly Manifest[], { inputs }: RenderUnit): Hold[] {
  const files = lazy(() => digest([...inputs].map((path) => checkout.idOf(path) ?? "").sort()));
  return objects
    .filter(({ group }) => group === "source.toolkit.fluxcd.io")
    .map((source) => ({
      setting: suspension(source),
      cached: {
        key: ownerOf(source),
        get content() {
          return JSON.stringify([files(), { ...objectAt(source.body, "spec"), suspend: undefined }]);
        },
      },
    }));
}

function remoteCluster({ body }: Manifest): string | undefined {
  const nameIn = (key: string): string | undefined => textAt(body, "spec", "kubeConfig", key, "name");
  return (nameIn("secretRef") ?? nameIn("configMapRef"))?.replace(/-kubeconfig$/, "");
}

/** A cluster's folder is built as Flux builds it, subfolders included. Any other is taken to be its own files. */
export async function folderUnit(context: RenderContext, folder: GitOpsFolder): Promise<RenderUnit> {
  const isCluster = CLUSTER_FOLDER.test(folder.path) && !folder.hasKustomization;
  const declaration = folderDeclaration(folder, isCluster);
  return isCluster
    ? fluxBuildUnit(context, declaration, { folder: folder.path })
    : filesUnit(context, declaration, folder.manifestFiles);
}
