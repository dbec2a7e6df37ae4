import type { BrokenSource } from "../environment.js";
import { withFolderNamespaces } from "../plain/contents.js";
import { isForeign } from "./checkout.js";
import { orElse } from "./origin/sources.js";
import { type Caveat, fingerprintFiles, type Part, renderOnce, type Subject, type Workshop } from "./part.js";

const JSONNET = /\.(j|lib)sonnet$/;

/** Files that are applied as they are. */
export function filesPart({ checkout }: Workshop, subject: Subject, paths: readonly string[]): Part {
  const caveat = (path: string, reason: string): Caveat => ({
    file: isForeign(checkout.nameOf(path)) ? subject.source.file : checkout.nameOf(path),
    reason,
    namespace: subject.namespace,
    fingerprint: checkout.idOf(path) ?? "",
  });
  const render = renderOnce(subject, async () => {
    const files = paths.filter((path) => !JSONNET.test(path));
    await Promise.all(files.map((path) => checkout.read(path)));
    const contents = new Map(files.map((path) => [path, checkout.contentOf(path)]));
    const objects = subject.declared
      ? [...contents.values()].flatMap((each) => each.manifests)
      : withFolderNamespaces(contents);
    const broken: BrokenSource[] = [];
    const caveats = paths
      .filter((path) => JSONNET.test(path))
      .map((path) => caveat(path, "Jsonnet is not rendered. Check its output to measure it."));
    for (const [path, content] of contents) {
      // Argo CD fills in no template of a plain folder.
      const certain = [...content.broken, ...(subject.declared ? content.templated : [])].filter(
        ({ file }) => !isForeign(file),
      );
      broken.push(...certain);
      if (certain.length === 0 && content.broken.length + content.templated.length + content.doubtful.length > 0) {
        caveats.push(caveat(path, "It does not parse as it is. If it is a template, check what is made of it."));
      }
    }
    const manifests = objects.map((each) =>
      isForeign(each.source.file) ? { ...each, source: orElse(each.source, subject.source) } : each,
    );
    return { manifests, broken, caveats };
  });
  return {
    inputs: new Set(paths.map((path) => checkout.nameOf(path))),
    fingerprint: fingerprintFiles(checkout, paths, null),
    render,
  };
}
