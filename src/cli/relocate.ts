import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, posix, relative, sep } from "node:path";
import { mapFiles } from "../report/map-files.js";
import type { Report } from "../report/report.js";

/** The folder from which a report on `path` names its files. */
export function reportRoot(path: string): string {
  const real = realpathSync(path);
  return statSync(real).isDirectory() ? real : dirname(real);
}

/** A terminal opens a file by its path from the working directory, and GitHub finds it from the repository's root. */
export function relocate(report: Report, path: string, from: "working-directory" | "repository"): Report {
  if (path === "-") return report;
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
