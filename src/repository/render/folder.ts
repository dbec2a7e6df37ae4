import { withFolderNamespaces } from "../plain/contents.js";
import { isForeign } from "./checkout.js";
import { orElse } from "./origin/sources.js";
import { type Caveat, fingerprintFiles, type Part, renderOnce, type Subject, type Workshop } from "./part.js";

/** Files that are applied as they are. */
export function filesPart({ checkout }: Workshop, subject: Subject, paths: readonly string[]): Part {
  const caveat = (path: string, reason: string): Caveat => ({
    file: isForeign(checkout.nameOf(path)) ? subject.source.file : checkout.nameOf(path),
    reason,
    namespace: subject.namespace,
    fingerprint: checkout.idOf(path) ?? "",
  });
  const render = renderOnce(subject, async () => {
    const [programs, files] = [
      paths.filter((path) => path.endsWith("sonnet")),
      paths.filter((path) => !path.endsWith("sonnet")),
    ];
    await Promise.all(files.map((path) => checkout.read(path)));
    const contents = new Map(files.map((path) => [path, checkout.contentOf(path)]));
    const objects = subject.declared
      ? [...contents.values()].flatMap((each) => each.manifests)
      : withFolderNamespaces(contents);
    const faults = [...contents.values()].flatMap(({ broken, templated }) => [
      ...broken,
      ...(subject.declared ? templated : []),
    ]);
    const unread = [...contents].filter(([path, { broken, templated }]) =>
      isForeign(checkout.nameOf(path))
        ? broken.length + templated.length > 0
        : !subject.declared && templated.length > 0,
    );
    return {
      manifests: objects.map((each) =>
        isForeign(each.source.file) ? { ...each, source: orElse(each.source, subject.source) } : each,
      ),
      broken: faults.filter(({ file }) => !isForeign(file)),
      caveats: [
        ...programs.map((path) => caveat(path, "Jsonnet is not rendered. Check its output to measure it.")),
        ...unread.map(([path]) => caveat(path, "It does not parse as it is. Check its rendered output to measure it.")),
      ],
    };
  });
  return {
    inputs: new Set(paths.map((path) => checkout.nameOf(path))),
    fingerprint: fingerprintFiles(checkout, paths, null),
    render,
  };
}
