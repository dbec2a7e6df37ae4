import { resolveWithin } from "../../files/paths.js";
import { textAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { pickVersion } from "../../remote/versions.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../absence.js";
import type { Checkout } from "../checkout.js";
import { readFirst } from "../helm/chart.js";
import { ChartFolders } from "../helm/folders.js";
import { type Chart, remoteChart } from "../helm/release.js";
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

  const [, address, last = ""] = /^(oci:\/\/.+)\/([^/]+)$/.exec(written) ?? [];
  if (address) {
    const [name = "", tag] = last.split(":");
    return remoteChart(context, { repository: address, name, version: tag ?? version });
  }
  if (/:\/\/|::/.test(written))
    unsupported("Its chart is at an address that is neither a Helm repository nor a registry.");
  const [alias = "", ...path] = written.split("/");
  const name = path.pop() ?? "";
  const repository = state.items("repositories").findLast(({ value }) => textAt(value, "name") === alias)?.value;
  if (repository && name) {
    const url = textAt(repository, "url") ?? "";
    const root = valueAt(repository, ["oci"]) === true ? `oci://${url.replace(/^oci:\/\//, "")}` : url;
    return remoteChart(context, { repository: [root, ...path].join("/"), name, version });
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
