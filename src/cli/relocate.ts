import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, sep } from "node:path";
import { mapFiles } from "../analysis/map-files.js";
import { isManifestFile } from "../files/manifests.js";
import { isStream } from "../files/sides.js";
import type { Report } from "../report/report.js";

/** The folder from which a report on `path` names its files. The path may be only in a commit. */
export function reportRoot(path: string): string {
  const isFile = existsSync(path) ? !statSync(path).isDirectory() : isManifestFile(path);
  return isFile ? dirname(resolved(path)) : resolved(path);
}

function resolved(path: string): string {
  return existsSync(path) || path === dirname(path)
    ? realpathSync(path)
    : join(resolved(dirname(path)), basename(path));
}

/** A terminal opens a file by its path from the working directory, and GitHub finds it from the repository's root. */
export function relocate(report: Report, path: string, from: "working-directory" | "repository"): Report {
  if (isStream(path)) return report;
  const root = reportRoot(path);
  const origin = from === "repository" ? workTreeOf(root) : ".";
  const bare = existsSync(join(root, "HEAD")) && existsSync(join(root, "objects"));
  const steps = origin === undefined || bare ? "" : relative(origin, root);
  if (steps === "" || steps.split(sep)[0] === ".." || isAbsolute(steps)) return report;
  return mapFiles(report, (file) => posix.join(...steps.split(sep), file));
}

function workTreeOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : workTreeOf(dirname(folder));
}
