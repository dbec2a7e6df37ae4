// Does what a running App does for a pull request that is pushed to again and again, and prints each push's seconds.
import { analyse } from "../dist/analysis/analyse.js";
import { commitTree } from "../dist/files/trees/commit.js";
import { DEFAULT_POLICY } from "../dist/policy/policy.js";

const [gitDirectory, baseCommit, ...pushes] = process.argv.slice(2);
const seconds = [];
for (const push of pushes) {
  const start = performance.now();
  const [base, head] = [commitTree(gitDirectory, baseCommit), commitTree(gitDirectory, push)];
  const report = await analyse({ base, head, policy: DEFAULT_POLICY, policyTree: base, env: process.env });
  seconds.push((performance.now() - start) / 1000);
  if (!report.affectsCapacity) throw new Error(`The change in ${push} was not seen.`);
}
console.log(JSON.stringify(seconds));
