import { createHash } from "node:crypto";
import type { Tree } from "../tree.js";

function blobId(bytes: Uint8Array): string {
  return createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex");
}

export function memoryTree(files: Readonly<Record<string, string | Uint8Array>>): Tree {
  const contents = new Map(
    Object.entries(files).map(([path, content]) => [
      path,
      typeof content === "string" ? Buffer.from(content) : content,
    ]),
  );
  const listing = new Map([...contents].map(([path, bytes]) => [path, { id: blobId(bytes) }]));
  return {
    list: async () => listing,
    read: async (paths) =>
      new Map(paths.flatMap((path) => (contents.has(path) ? [[path, contents.get(path) as Uint8Array] as const] : []))),
    readFile: async (path) => contents.get(path),
  };
}
