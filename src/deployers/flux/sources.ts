import { relativeTo } from "../../files/globs.js";
import { isWithin } from "../../files/paths.js";
import { memoryTree } from "../../files/trees/memory.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { unpack } from "../../remote/archive.js";
import { type Artifact, pullLayer } from "../../remote/registry.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { PIN_REMEDY } from "../apply/pins.js";
import { settingOf } from "../apply/policy.js";
import type { ObjectReference } from "../deployer.js";
import { pathFrom, repositoryName } from "../own-repository.js";
import { generatedArtifact } from "./generated-artifacts.js";
import { artifactRoot, BOOTSTRAP, type FluxContext } from "./references.js";
import { sourceFilter } from "./source-filter.js";

export async function findSource(context: FluxContext, reference: ObjectReference): Promise<Manifest> {
  const source = await context.find(reference);
  if (source) return source;
  throw new RenderUnavailableError(
    `Its source, ${code(`${reference.kind} ${reference.name}`)}, is not in the repository.`,
    { kind: "absent-file" },
  );
}

export function artifactOf({ body }: Manifest): Artifact {
  const ref = (key: string): string | undefined => textAt(body, "spec", "ref", key);
  const insecure = valueAt(body, ["spec", "insecure"]) === true;
  return {
    url: textAt(body, "spec", "url") ?? "",
    digest: ref("digest"),
    range: ref("semver"),
    filter: ref("semverFilter"),
    tag: ref("tag"),
    layerType: textAt(body, "spec", "layerSelector", "mediaType"),
    insecure,
  };
}

/** The folder of the checkout at which a source's files start. `path` is what is wanted of it. */
export async function rootOfSource(context: FluxContext, reference: ObjectReference, path: string): Promise<string> {
  const { checkout, network, remotes, own } = context;
  const { kind, name } = reference;
  if (kind === "ExternalArtifact")
    return generatedArtifact(context, name, (source, wanted) => rootOfSource(context, source, wanted));
  const declared = await context.find(reference);
  if (!declared && kind === "GitRepository" && (name === BOOTSTRAP || own.holds(path))) return own.rootFor(path);
  // A cluster may take the repository's own files from a registry or a bucket.
  const pushed = name === BOOTSTRAP && kind !== "GitRepository" ? artifactRoot(context, path) : undefined;
  if (pushed !== undefined) return pushed;

  const source = await findSource(context, reference);
  if (kind === "OCIRepository") {
    const artifact = artifactOf(source);
    const files = await unpack(await pullLayer(network, artifact));
    return checkout.mount(JSON.stringify(artifact), memoryTree(Object.fromEntries(files)));
  }
  if (kind !== "GitRepository")
    throw new RenderUnavailableError(`Sources of the kind ${code(kind)} are not read.`, { kind: "unsupported" });

  const ref = (key: string): string | undefined => textAt(source.body, "spec", "ref", key);
  const address = textAt(source.body, "spec", "url") ?? "";
  const bootstrap = textAt(context.deployed.ofKind(kind).find((each) => each.name === BOOTSTRAP)?.body, "spec", "url");
  const isOwn = bootstrap ? repositoryName(bootstrap) === repositoryName(address) : own.isAt(address, path);
  const pinned = ref("commit") ?? ref("name")?.replace(/^refs\/heads\/.*/, "") ?? ref("semver") ?? ref("tag");
  if (isOwn && pinned) {
    const setting = settingOf(source, ["spec", "ref"], `keeps to the revision ${code(pinned)}`, PIN_REMEDY);
    // The cluster's own folder is read as it is written, or nothing at all would be found.
    if (name === BOOTSTRAP) context.remarks.holds = [{ setting }];
    else context.pins?.met.push(setting);
  }
  if (isOwn && (!pinned || name === BOOTSTRAP || context.pins?.isLifted)) return own.rootFor(path);
  const range = pinned === ref("semver") ? pinned : undefined;
  const revision = range
    ? await remotes.highestTag(address, range, { needsPatch: true })
    : pinned || (ref("name") ?? ref("branch") ?? "master");
  if (revision === undefined)
    throw new RenderUnavailableError(`Its source has no tag that matches ${code(range ?? "")}.`, {
      kind: "fetch-failed",
    });
  return checkout.mount(`${address} ${revision}`, await remotes.open(address, revision));
}

/** Where a GitRepository puts the files of others. */
export function includedFolders({ body }: Manifest, root: string): string[] {
  return listAt(body, "spec", "include").flatMap(
    (each) => pathFrom(root, textAt(each, "toPath") ?? textAt(each, "repository", "name") ?? "") ?? [],
  );
}

/** The root of a source with those files in place. Mirrors `reconcileInclude` in source-controller 1.9. */
export async function withIncludes(context: FluxContext, source: Manifest, root: string): Promise<string> {
  const { checkout } = context;
  const paths = new Map(checkout.filesBelow(root).map((path) => [relativeTo(root, path), path]));
  for (const include of listAt(source.body, "spec", "include")) {
    const [name = "", from = "."] = [textAt(include, "repository", "name"), textAt(include, "fromPath")];
    const reference = { kind: source.kind, namespace: source.namespace, name };
    const other = await findSource(context, reference);
    const otherRoot = await rootOfSource(context, reference, from);
    const start = pathFrom(otherRoot, from) ?? otherRoot;
    if (includedFolders(other, otherRoot).some((folder) => isWithin(folder, start) || isWithin(start, folder))) {
      throw new RenderUnavailableError(`Its source includes ${code(name)}, which includes more in turn.`, {
        kind: "unsupported",
      });
    }
    const { excludes } = await sourceFilter(checkout, otherRoot, other);
    const to = textAt(include, "toPath") ?? name;
    for (const path of checkout.has(start) ? [start] : checkout.filesBelow(start)) {
      const target = pathFrom("", path === start ? to : `${to}/${relativeTo(start, path)}`);
      if (target && !excludes(path)) paths.set(target, path);
    }
  }
  return checkout.rearrange(paths);
}
