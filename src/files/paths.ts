import { posix } from "node:path";

// Paths within a tree. The root is the empty string.

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function isWithin(path: string, folder: string): boolean {
  return folder === "" || path === folder || (path.startsWith(folder) && path[folder.length] === "/");
}

/** Undefined if it leads out of the tree. */
export function resolveWithin(folder: string, relative: string): string | undefined {
  if (relative.startsWith("/")) return undefined;
  const path = posix.join(folder || ".", relative).replace(/\/$/, "");
  if (path === ".." || path.startsWith("../")) return undefined;
  return path === "." ? "" : path;
}
