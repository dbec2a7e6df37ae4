import { readdirSync, readlinkSync } from "node:fs";
import { lazy } from "../../remember.js";
import type { Listing, Tree } from "../tree.js";
import { DiskEntry, orExplain, readEntries, readInside } from "./disk.js";
import { followLinks } from "./links.js";

const SKIPPED_FOLDERS = new Set([".git", "node_modules"]);

export function folderTree(root: string): Tree {
  const list = lazy(async () => listFolder(root));
  return {
    list,
    read: async (paths) => readEntries(await list(), paths),
    readFile: async (path) => readInside(root, path),
  };
}

function listFolder(root: string): Listing {
  const files = new Map<string, DiskEntry>();
  const links = new Map<string, string>();
  const walk = (prefix: string): void => {
    for (const entry of orExplain(`${root}/${prefix}`, (path) => readdirSync(path, { withFileTypes: true }))) {
      const path = prefix + entry.name;
      if (entry.isFile()) files.set(path, new DiskEntry(`${root}/${path}`));
      else if (entry.isSymbolicLink()) links.set(path, readlinkSync(`${root}/${path}`));
      else if (entry.isDirectory() && !SKIPPED_FOLDERS.has(entry.name)) walk(`${path}/`);
    }
  };
  walk("");
  followLinks(files, links);
  return files;
}
