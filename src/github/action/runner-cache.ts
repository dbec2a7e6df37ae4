import { readdir } from "node:fs/promises";
import { booleanInput } from "./inputs.js";

/** The folder that action.yml restores before the check, and saves after it if it has grown. */
export interface RunnerCache {
  readonly directory: string;
  hasGrown(): Promise<boolean>;
}

/** Undefined where action.yml restored nothing, because what this run keeps could reach another pull request. */
export async function runnerCache(env: NodeJS.ProcessEnv): Promise<RunnerCache | undefined> {
  const directory = env.HEADROOM_RUNNER_CACHE;
  if (!booleanInput(env, "cache", true) || !directory) return undefined;
  const entries = (): Promise<string[]> => readdir(directory, { recursive: true }).catch(() => []);
  const before = new Set(await entries());
  return { directory, hasGrown: async () => (await entries()).some((entry) => !before.has(entry)) };
}
