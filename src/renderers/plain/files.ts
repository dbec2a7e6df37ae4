import { withFolderNamespaces } from "../../files/folder-namespaces.js";
import type { BrokenSource } from "../../files/manifests.js";
import { isForeign } from "../checkout.js";
import { orElse } from "../origin/sources.js";
import {
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";

const JSONNET = /\.(j|lib)sonnet$/;

/** Files that are applied as they are. */
export function filesUnit(
  { checkout }: RenderContext,
  declaration: UnitDeclaration,
  paths: readonly string[],
): RenderUnit {
  const unmeasuredFile = (path: string, reason: string): UnmeasuredInput => ({
    file: isForeign(checkout.nameOf(path)) ? declaration.source.file : checkout.nameOf(path),
    reason,
    namespace: declaration.namespace,
    fingerprint: checkout.idOf(path) ?? "",
  });
  const render = renderOnce(declaration, async () => {
    const files = paths.filter((path) => !JSONNET.test(path));
    const contents = new Map([...(await checkout.openAll(files))].map(([path, { content }]) => [path, content]));
    const objects = declaration.declared
      ? [...contents.values()].flatMap((each) => each.manifests)
      : withFolderNamespaces(contents, checkout.files.reader.adopted);
    const broken: BrokenSource[] = [];
    const unmeasured = paths
      .filter((path) => JSONNET.test(path))
      .map((path) => unmeasuredFile(path, "Jsonnet is not rendered. Check its output to measure it."));
    for (const [path, content] of contents) {
      // Argo CD fills in no template of a plain folder.
      const certain = [...content.broken, ...(declaration.declared ? content.templated : [])].filter(
        ({ file }) => !isForeign(file),
      );
      broken.push(...certain);
      if (certain.length === 0 && content.broken.length + content.templated.length + content.doubtful.length > 0) {
        unmeasured.push(
          unmeasuredFile(path, "It does not parse as it is. If it is a template, check what is made of it."),
        );
      }
    }
    const manifests = objects.map((each) =>
      isForeign(each.source.file) ? { ...each, source: orElse(each.source, declaration.source) } : each,
    );
    return { manifests, broken, unmeasured };
  });
  return {
    inputs: new Set(paths.map((path) => checkout.nameOf(path))),
    fingerprint: fingerprintFiles(checkout, paths, null),
    render,
    mayHold: async (sought) =>
      [...(await checkout.openReadable(paths)).values()].some(
        (file) => sought.hasKindIn(file) || sought.isWrittenIn(file),
      ),
  };
}
