import { parentOf } from "../../files/paths.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import type { Caveats, Hold } from "../apply/policy.js";
import type { DeployerContext, ObjectReference, Prerequisite } from "../deployer.js";
import { pathFrom } from "../own-repository.js";

/** What `flux bootstrap` calls its folder, and the source of the repository itself. */
export const BOOTSTRAP = "flux-system";

export interface FluxContext extends DeployerContext {
  /** The object that a reference means. */
  find(reference: ObjectReference): Promise<Manifest | undefined>;
  readonly remarks: Remarks;
  /** Whether a Helm release is installed already. */
  readonly isUpgrade: boolean;
}

/** What building and rendering a unit find out about how it is applied. */
export interface Remarks {
  holds?: readonly Hold[];
  chartName?: string;
  refused?: Caveats["refused"];
  unmeasured?: Caveats["unmeasured"];
  doubtAbout?: (manifest: Manifest) => string | undefined;
}

export function referenceOf(written: unknown, { namespace }: Manifest): ObjectReference {
  return {
    kind: textAt(written, "kind") ?? "",
    namespace: textAt(written, "namespace") ?? namespace,
    name: textAt(written, "name") ?? "",
  };
}

function variableSources(kustomization: Manifest): ObjectReference[] {
  return listAt(kustomization.body, "spec", "postBuild", "substituteFrom").map((each) =>
    referenceOf(each, kustomization),
  );
}

/** A source that the entry point does not deploy may still be the only one of its name in the repository. */
export async function findReferenced(
  context: DeployerContext,
  reference: ObjectReference,
): Promise<Manifest | undefined> {
  const deployed = await context.deployed.find(reference);
  if (deployed || reference.name === BOOTSTRAP) return deployed;
  const written = context.written.filter(({ kind, name }) => kind === reference.kind && name === reference.name);
  return written.length === 1 ? written[0] : undefined;
}

export async function waitsFor({ deployed }: DeployerContext, object: Manifest): Promise<Prerequisite> {
  if (object.kind === "HelmRelease") return "everything";
  if (object.kind === "ResourceSet")
    return listAt(object.body, "spec", "inputsFrom").length > 0 ? "variables" : "nothing";
  const source = referenceOf(valueAt(object.body, ["spec", "sourceRef"]), object);
  const variables = variableSources(object);
  const needed = source.name === BOOTSTRAP ? variables : [...variables, source];
  const found = await Promise.all(needed.map((reference) => deployed.find(reference)));
  if (!found.includes(undefined)) return "nothing";
  return variables.length === 0 ? "source" : "variables";
}

export function rootFolder(context: DeployerContext, object: Manifest): string | undefined {
  if (object.kind !== "Kustomization") return undefined;
  const path = textAt(object.body, "spec", "path") ?? ".";
  const { kind } = referenceOf(valueAt(object.body, ["spec", "sourceRef"]), object);
  return pathFrom((kind !== "GitRepository" && artifactRoot(context, path)) || context.own.rootFor(path), path);
}

/**
 * The folder of this repository that is pushed as the cluster's artifact. Nothing says which it is, so it is the one,
 * above the Kustomizations that use the artifact, from which most of their paths lead somewhere.
 */
export function artifactRoot({ own, written }: DeployerContext, path: string): string | undefined {
  const users = written.filter(({ kind, body }) => {
    const source = (key: string): string | undefined => textAt(body, "spec", "sourceRef", key);
    return kind === "Kustomization" && source("name") === BOOTSTRAP && source("kind") !== "GitRepository";
  });
  const paths = [...new Set(users.flatMap(({ body }) => textAt(body, "spec", "path") ?? []))];
  const above = (file: string): string[] => (file === "" ? [] : [...above(parentOf(file)), parentOf(file)]);
  const leadsSomewhere = (root: string, each: string): boolean => own.holds(`${root}/${each}`);
  const [best] = [...new Set([own.rootFor(path), ...users.flatMap(({ source }) => above(source.file))])]
    .filter((root) => leadsSomewhere(root, path))
    .map((root) => ({ root, found: paths.filter((each) => leadsSomewhere(root, each)).length }))
    .sort((a, b) => b.found - a.found);
  return best?.root;
}
