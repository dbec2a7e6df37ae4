import { readFileSync } from "node:fs";
import { load } from "js-yaml";
import { lazy } from "../remember.js";
import { packageFile } from "../system/package-file.js";

export interface AppManifest {
  readonly default_permissions: Readonly<Record<string, string>>;
  readonly default_events: readonly string[];
}

/** What `app.yml` asks GitHub for. */
export const appManifest: () => AppManifest = lazy(
  () => load(readFileSync(packageFile("app.yml"), "utf8")) as AppManifest,
);
