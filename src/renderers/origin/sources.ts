import { LRUCache } from "lru-cache";
import { type Document, parseDocuments } from "../../files/yaml/document.js";
import type { FieldPath, Location, ManifestSource } from "../../kubernetes/manifest.js";
import { lazy, remember } from "../../remember.js";
import { type Checkout, isForeign } from "../checkout.js";

/** Every field is on this one line, which cannot be rewritten. */
export function fixedSource(file: string, locate: () => Location = () => ({ file, line: 1 })): ManifestSource {
  return { file, locate, rewrite: () => undefined };
}

export function pinnedTo(source: ManifestSource, path: FieldPath = []): ManifestSource {
  return fixedSource(source.file, () => source.locate(path));
}

/** Stays within the repository: a line in a fetched file gives way to the line that asked for the file. */
export function orElse(source: ManifestSource, fallback: ManifestSource): ManifestSource {
  return {
    file: isForeign(source.file) ? fallback.file : source.file,
    renderedBy: source.renderedBy,
    locate(path) {
      const location = source.locate(path);
      return isForeign(location.file) ? fallback.locate([]) : location;
    },
    rewrite(path, value) {
      const edit = source.rewrite(path, value);
      return edit && !isForeign(edit.file) ? edit : undefined;
    },
  };
}

/** Both sides, every cluster and the next push mostly have the same ones. Sizes are in characters. */
const embedded = new LRUCache<string, ReturnType<typeof parseDocuments>>({
  maxSize: 4 * 2 ** 20,
  sizeCalculation: (_, text) => text.length + 200,
});

/** The YAML in a string field. Its locations name no file. */
export function parseEmbedded(text: string): ReturnType<typeof parseDocuments> {
  // A copy, since a slice would keep the text around it in memory.
  const own = embedded.has(text) ? text : Buffer.from(text).toString();
  return remember<string, ReturnType<typeof parseDocuments>>(embedded, own, () => parseDocuments("", own));
}

/** The documents in a string field, such as an inline patch. They have lines of their own if it is a block. */
export function embeddedDocuments(checkout: Checkout, text: string, field: ManifestSource): Document[] {
  const lines = text.trimEnd().split("\n");
  const block = lazy(() => {
    const { file, line } = field.locate([]);
    const outer = checkout.fileBehind({ file, line })?.text.split("\n") ?? [];
    const start = [line, line - 1].find((from) =>
      lines.every((each, index) => outer[from + index]?.trim() === each.trim()),
    );
    return start === undefined ? undefined : { file, start, outer };
  });
  return parseEmbedded(text).documents.map(({ value, source }) => ({
    value,
    source: {
      file: field.file,
      locate(path) {
        const found = block();
        return found ? { file: found.file, line: found.start + source.locate(path).line } : field.locate([]);
      },
      rewrite(path, replacement) {
        const [found, edit] = [block(), source.rewrite(path, replacement)];
        const before = found && edit && found.outer[found.start + edit.line - 1];
        if (!found || !edit || !before?.endsWith(edit.before)) return undefined;
        const indent = before.slice(0, before.length - edit.before.length);
        return { file: found.file, line: found.start + edit.line, before, after: edit.after.replace(/^/gm, indent) };
      },
    },
  }));
}
