import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Whether to skip the tests that need these programs. Under CI they run, and so fail. */
export function lacks(...programs: string[]): boolean {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const missing = programs.filter((program) => !folders.some((folder) => existsSync(join(folder, program))));
  if (missing.length === 0 || process.env.CI === "true") return false;
  console.warn(`Skipping the tests that need ${missing.join(" and ")}, which is not installed.`);
  return true;
}
