// Does what a running App does for a pull request that is pushed to again and again, and prints each push's seconds.
import { analyse } from "../dist/analysis/analyse.js";
import { ParseCache } from "../dist/files/reader.js";
import { CommitCache, commitTree } from "../dist/files/trees/commit.js";
import { DEFAULT_POLICY } from "../dist/policy/policy.js";
import { remoteSettingsFrom } from "../dist/remote/settings.js";
import { optimiseLater } from "../dist/system/optimiser.js";

optimiseLater();
const [gitDirectory, baseCommit, ...pushes] = process.argv.slice(2);
const [cache, parseCache] = [new CommitCache(), new ParseCache()];
const { env } = process;
const remote = await remoteSettingsFrom(env, {});
const settings = { policy: DEFAULT_POLICY, parseCache, cacheDirectory: env.HEADROOM_CACHE_DIR, remote, env };
const seconds = [];
for (const push of pushes) {
  const start = performance.now();
  const [base, head] = [baseCommit, push].map((commit) => commitTree(gitDirectory, commit, { cache }));
  const report = await analyse({ ...settings, base, head, policyTree: base });
  seconds.push((performance.now() - start) / 1000);
  if (!report.affectsCapacity) throw new Error(`The change in ${push} was not seen.`);
}
console.log(JSON.stringify(seconds));
