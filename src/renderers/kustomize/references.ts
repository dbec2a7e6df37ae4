import { resolveWithin } from "../../files/paths.js";
import { memoryTree } from "../../files/trees/memory.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { explainAbsence } from "../absence.js";
import type { Checkout } from "../checkout.js";
import type { RenderContext } from "../render-unit.js";

export type RemoteReference =
  { readonly file: string } | { readonly repository: string; readonly revision: string; readonly folder: string };

/** Undefined for a path. A remote base is a repository, then a folder after `//`, `.git` or two segments. */
export function parseRemote(reference: string): RemoteReference | undefined {
  const [address = "", query] = reference.replace(/^git::/i, "").split("?");
  const [, host, path = ""] =
    /^([a-z][a-z0-9+]*:\/\/[^/]*\/|[\w.-]+@[\w.-]+[:/]|github\.com[:/])(.*)$/i.exec(address) ?? [];
  if (host === undefined) return undefined;
  const parameters = new URLSearchParams(query);
  const revision = parameters.get("ref") ?? parameters.get("version") ?? "";
  if (/^https?:/i.test(host) && /\.(ya?ml|json)$/.test(path) && !revision) return { file: reference };
  const [, repository = path, folder = ""] =
    [/^(.*?_git\/[^/]+)(.*)$/, /^(.*?)\/\/(.*)$/, /^(.*?\.git)(\/.*)?$/, /^([^/]+\/[^/]+)(.*)$/]
      .map((pattern) => pattern.exec(path))
      .find((match) => match) ?? [];
  return { repository: host + repository, revision, folder: folder.replace(/^\/+/, "") };
}

/** The file or folder that a reference names, if it is plainly a path and that is there. */
export function localPath(checkout: Checkout, folder: string, reference: string): string | undefined {
  const path = /[:@?]|^github\.com/i.test(reference) ? undefined : resolveWithin(folder, reference);
  return path !== undefined && (checkout.has(path) || checkout.isFolder(path)) ? path : undefined;
}

/** The path in the checkout that a reference stands for, once what is remote has been fetched. */
export async function resolveReference(context: RenderContext, folder: string, reference: string): Promise<string> {
  const { checkout, network, remotes } = context;
  const remote = parseRemote(reference);
  if (remote && "file" in remote) {
    const download = (): Promise<Buffer> => network.download(remote.file);
    const isVersioned = /\/(v?\d+\.\d+\.\d+[\w.-]*|[0-9a-f]{40})\//.test(remote.file);
    const bytes = await (isVersioned ? network.kept(remote.file, "", download) : download());
    return `${await checkout.mount(remote.file, memoryTree({ "remote.yaml": bytes }))}/remote.yaml`;
  }
  const key = `${remote?.repository} ${remote?.revision}`;
  const root = remote && (await checkout.mount(key, await remotes.open(remote.repository, remote.revision)));
  const path = resolveWithin(root ?? folder, remote?.folder ?? reference);
  if (path !== undefined) {
    await explainAbsence(checkout, path);
    return path;
  }
  throw new RenderUnavailableError(`${code(reference)} is outside the repository, and is not read.`, {
    kind: "unsupported",
  });
}
