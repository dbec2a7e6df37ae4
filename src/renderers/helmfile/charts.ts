import { baseName, isWithin, resolveWithin } from "../../files/paths.js";
import { listAt, textAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { pickVersion } from "../../remote/versions.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../absence.js";
import type { Checkout } from "../checkout.js";
import { readFirst } from "../helm/chart.js";
import { ChartFolders } from "../helm/folders.js";
import { remoteChart } from "../helm/release.js";
import type { Chart } from "../helm/release-settings.js";
import type { RenderContext } from "../render-unit.js";
import { HelmfileFault } from "./reader.js";
import type { HelmfileRelease } from "./releases.js";
import { UNKNOWN_TEXT } from "./template/unknown.js";

export interface OwnChart {
  readonly folder: string;
  readonly name: string | undefined;
  readonly version: string;
}

export async function chartsIn(checkout: Checkout): Promise<OwnChart[]> {
  return Promise.all(
    new ChartFolders(checkout.ownPaths()).outermost.map(async (folder) => {
      const metadata = await readFirst(checkout, folder, "Chart.yaml");
      return { folder, name: textAt(metadata, "name"), version: textAt(metadata, "version") ?? "" };
    }),
  );
}

/** The chart that a release names. A folder may also hold a kustomization or plain manifests. */
export async function chartOf(release: HelmfileRelease, ownCharts: () => Promise<OwnChart[]>): Promise<Chart> {
  const { Chart: written, ChartVersion: version, state, reader, source } = release;
  const { context } = reader;
  const unsupported = (message: string): never => {
    throw new RenderUnavailableError(message, { kind: "unsupported" });
  };
  if (`${written} ${version}`.includes(UNKNOWN_TEXT))
    unsupported("Its chart depends on a value that is not known here.");
  const folder = /:\/\/|::/.test(written) ? undefined : resolveWithin(state.folder, written);
  if (written !== "" && folder !== undefined && context.checkout.isFolder(folder)) return { folder };

  if (folder !== undefined && /\.(tgz|tar\.gz)$/.test(folder) && context.checkout.has(folder)) {
    const { bytes } = await reader.open(folder);
    return { key: context.checkout.idOf(folder) ?? "", fetch: async () => bytes };
  }

  const [, address, last = ""] = /^(oci:\/\/.+)\/([^/]+)$/.exec(written) ?? [];
  if (address) {
    const [name = "", tag] = last.split(":");
    return remoteChart(context, { repository: address, name, version: tag ?? version });
  }
  if (/^https?:\/\/[^?]*\.(tgz|tar\.gz)(\?|$)/.test(written))
    return { key: written, fetch: () => context.network.download(written) };
  if (written.startsWith("git::")) return { folder: await folderInGit(context, written) };
  if (/:\/\/|::/.test(written))
    unsupported("Its chart is at an address that is neither a Helm repository, a registry nor git.");
  const [alias = "", ...path] = written.split("/");
  const name = path.pop() ?? "";
  const repository = repositoryOf(release);
  if (repository && name) {
    const url = textAt(repository, "url") ?? "";
    if (url.startsWith("git+")) return chartInGit(context, url, name);
    const root = valueAt(repository, ["oci"]) === true ? `oci://${url.replace(/^oci:\/\//, "")}` : url;
    const locked = await lockedVersion(release, name);
    return remoteChart(context, { repository: [root, ...path].join("/"), name, version: locked ?? version });
  }
  if (/^\.*$/.test(alias) || name === "") {
    if (folder === undefined) return unsupported(`Its chart ${code(written)} is outside the repository.`);
    await explainAbsence(context.checkout, folder);
    // A hook may make it.
    throw new HelmfileFault(`Its chart ${code(written)} is not there.`, source.locate(["chart"]));
  }

  // The deploying host knows the repository. Teams that do this publish their charts from beside their Helmfiles.
  const [own, other] = (await ownCharts()).filter((each) => each.name === name);
  if (own && !other && (version === "" || pickVersion([own.version], version))) {
    const reason = `No Helmfile declares the repository ${code(alias)}, so its charts are taken to be those of the same name in this one.`;
    reader.note(state.file, reason, alias);
    reader.hasGuessed = true;
    return { folder: own.folder };
  }
  return unsupported(
    `No Helmfile declares the repository of its chart ${code(written)}. Add it under \`repositories\`.`,
  );
}

/** `helm repo add` holds for the whole run, so a Helmfile also has the repositories of those around it. */
export function repositoryOf({ Chart, state, reader }: HelmfileRelease): unknown {
  const [alias = ""] = Chart.split("/");
  const own = state.items("repositories").findLast(({ value }) => textAt(value, "name") === alias);
  return own?.value ?? reader.repositories.get(alias);
}

/** As Helmfile's `mergeLockedDependencies`: the first version in the lock that is in the release's range. */
async function lockedVersion(
  { state, reader, ChartVersion }: HelmfileRelease,
  name: string,
): Promise<string | undefined> {
  const beside = baseName(state.file).replace(/(\.ya?ml)?(\.gotmpl)?$/, ".lock");
  const path = resolveWithin(state.folder, state.text("lockFilePath") ?? beside);
  if (path === undefined || !reader.context.checkout.has(path)) return undefined;
  const { documents } = await reader.open(path);
  return listAt(documents[0]?.value, "dependencies")
    .filter((each) => textAt(each, "name") === name)
    .map((each) => textAt(each, "version") ?? "")
    .find((version) => pickVersion([version], ChartVersion));
}

/** `git::ADDRESS@FOLDER?ref=REVISION` as in Helmfile's `remote.Parse`, or the same after `git+`. */
async function folderInGit({ checkout, remotes }: RenderContext, written: string): Promise<string> {
  const [, host, repository, path = "", query] =
    /^git(?:::|\+)(\w+:\/\/[^/]+\/)([^@?]+)(?:@([^?]*))?(?:\?(.*))?$/.exec(written) ?? [];
  if (host === undefined) throw new RenderUnavailableError("Its address is not a URL.", { kind: "invalid" });
  const [address, revision] = [host + repository, new URLSearchParams(query).get("ref") ?? ""];
  const root = await checkout.mount(`${address} ${revision}`, await remotes.open(address, revision));
  const folder = resolveWithin(root, path.replace(/^\/+/, "") || ".");
  if (folder !== undefined && isWithin(folder, root) && checkout.isFolder(folder)) return folder;
  throw new RenderUnavailableError(`Its git repository has no folder ${code(path)}.`, { kind: "fetch-failed" });
}

/** The helm-git plugin makes a repository of the charts in a folder and directly below it. */
async function chartInGit(context: RenderContext, url: string, name: string): Promise<Chart> {
  const { checkout } = context;
  const root = await folderInGit(context, url);
  for (const folder of [root, ...checkout.foldersIn(root)]) {
    if (textAt(await readFirst(checkout, folder, "Chart.yaml"), "name") === name) return { folder };
  }
  throw new RenderUnavailableError(`Its repository has no chart ${code(name)}.`, { kind: "fetch-failed" });
}
