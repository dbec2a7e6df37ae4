import { type FileContent, readManifests } from "../files/manifests.js";
import type { OpenFile } from "../files/reader.js";
import { remember } from "../remember.js";

const SMALLEST_WORTH_CUTTING = 4000;
const DEFINITION = /^kind: CustomResourceDefinition$/m;
/** From a top-level `spec` up to the next top-level key. */
const SPEC = /^spec:\n(?:(?:[ #].*)?\n)*/m;
const ANCHOR = /[:-] &[\w-]+\s/;

// By a file's bytes, which a long-running process keeps from one check to the next.
const cut = new WeakMap<Uint8Array, string>();
const contents = new WeakMap<Uint8Array, FileContent>();

/** The file with no `spec` in its CustomResourceDefinitions. Those take most of Kustomize's time, and nothing reads them. */
export function withoutSchemas(file: OpenFile): string {
  const { text } = file;
  if (text.length < SMALLEST_WORTH_CUTTING) return text;
  return remember(cut, file.bytes, () => {
    if (!DEFINITION.test(text)) return text;
    const isCut = (document: string): boolean => DEFINITION.test(document) && !ANCHOR.test(document);
    return text
      .split(/^(?=---)/m)
      .map((document) => (isCut(document) ? document.replace(SPEC, "spec: {}\n") : document))
      .join("");
  });
}

/** Tells which objects a file holds, at less cost than its `content`. Its lines are not the file's. */
export function contentWithoutSchemas(file: OpenFile): FileContent {
  const text = withoutSchemas(file);
  if (text === file.text) return file.content;
  return remember(contents, file.bytes, () => readManifests({ file: file.name, bytes: Buffer.from(text) }));
}
