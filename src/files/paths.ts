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

const NOT_NORMAL = /(?:^|\/)\.{0,2}(?:\/|$)/;

/** Undefined if it leads out of the tree. */
export function resolveWithin(folder: string, relative: string): string | undefined {
  if (relative.startsWith("/")) return undefined;
  if (!NOT_NORMAL.test(relative) && !NOT_NORMAL.test(folder || "_")) return folder ? `${folder}/${relative}` : relative;
  const steps: string[] = [];
  for (const step of `${folder}/${relative}`.split("/")) {
    if (step === "..") {
      if (steps.pop() === undefined) return undefined;
    } else if (step !== "" && step !== ".") steps.push(step);
  }
  return steps.join("/");
}

/** A path and the folders above it, up to the root. */
export function withAncestors(path: string): string[] {
  return path === "" ? [""] : [path, ...withAncestors(parentOf(path))];
}
