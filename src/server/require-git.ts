import { git } from "../files/git.js";
import { InputError } from "../input-error.js";

/** Every check of a pull request that is behind its base would fail with an older git. */
export async function requireGit(env: NodeJS.ProcessEnv): Promise<void> {
  const [version = "unknown", major, minor] = /(\d+)\.(\d+)/.exec(String(await git(".", ["version"], { env }))) ?? [];
  if (Number(major) * 1000 + Number(minor) >= 2038) return;
  throw new InputError(`The App needs git 2.38 or later to merge without a work tree, and found ${version}.`);
}
