// Merged commits of public repositories, each of which resizes one app.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitAll, git, range } from "./inputs.mjs";
import { bareParse, coldCheck, countedCheck, interleave, nextPush, row, withEmptyCache } from "./measure.mjs";

/** `setting` matches the edited value in `file`, after its first group. Later pushes set it anew. */
const COMMITS = [
  {
    repository: "hmcts/sds-flux-config",
    commit: "96d6950a",
    file: "apps/jenkins/jenkins/jenkins.yaml",
    setting: /(memory: ")8192/g,
  },
  {
    repository: "lsst-sqre/phalanx",
    commit: "894e5f86",
    file: "applications/rubintv/values-summit.yaml",
    setting: /(memory: )12(?=Gi)/,
  },
  {
    repository: "alphagov/govuk-helm-charts",
    commit: "481abdee",
    file: "charts/app-config/values-production.yaml",
    setting: /(search-api\.\{\{.*\n +replicaCount: )9/,
  },
  {
    repository: "redhat-appstudio/infra-deployments",
    commit: "021af519",
    file: "components/namespace-lister/staging/stone-stg-rh01/patches/deployment_resources.yaml",
    setting: /(memory: )10(?=Gi)/g,
  },
];

/** The repositories in a folder, bare or not, and in its subfolders. */
function clonesIn(folder, depth = 3) {
  if (existsSync(join(folder, ".git")) || existsSync(join(folder, "HEAD"))) return [folder];
  const inner = depth > 0 ? readdirSync(folder).map((name) => join(folder, name)) : [];
  return inner
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory())
    .flatMap((path) => clonesIn(path, depth - 1));
}

function measureCommit({ repository, commit, file, setting }, clone, folder, runs) {
  const copy = mkdtempSync(join(folder, "copy-"));
  git(folder, "clone", "--quiet", "--shared", "--no-checkout", clone, copy);
  git(copy, "checkout", "--quiet", "--detach", commit);
  const [base, head] = [`${commit}^`, commit].map((ref) => git(copy, "rev-parse", ref));
  const text = readFileSync(join(copy, file), "utf8");
  const pushes = range(5).map((push) => {
    writeFileSync(
      join(copy, file),
      text.replace(setting, (_, before) => `${before}${20 + push}`),
    );
    return commitAll(copy);
  });
  appendFileSync(join(copy, "README.md"), "\nOne more line.\n");
  const prose = commitAll(copy);

  const change = [copy, "--base", base, "--head", head];
  const { renders } = countedCheck(folder, change);
  const { bare, cold, untouched, next } = interleave(runs, {
    next: () => nextPush(copy, base, [head, ...pushes], withEmptyCache(folder)),
    bare: () => bareParse(copy),
    cold: () => ({ ...coldCheck(folder, change), renders }),
    untouched: () => countedCheck(folder, [copy, "--base", `${prose}^`, "--head", prose]),
  });
  assert(JSON.parse(cold.output).affectsCapacity, "The change was not seen.");
  const last = row(`${repository}: no manifest`, untouched, bare, { most: 1.5 });
  return [
    row(`${repository}: \`${commit}\`, cold`, cold, bare, { most: 8, mostMebibytes: 512 }),
    row(`${repository}: the next push`, next, bare, { most: 2 }),
    { ...last, target: `${last.target}, no render`, met: last.met && untouched.renders === 0 },
  ];
}

export function commits({ folder, runs, clones }) {
  const found = clonesIn(clones);
  return COMMITS.flatMap((each) => {
    const hasIt = (path) =>
      spawnSync("git", ["-C", path, "cat-file", "-e", `${each.commit}:${each.file}`]).status === 0;
    const clone = found.find(hasIt);
    if (clone) return measureCommit(each, clone, folder, runs);
    console.error(`No repository in ${clones} has ${each.commit}. Clone https://github.com/${each.repository} there.`);
    return [{ work: each.repository, ratio: "not measured", met: false }];
  });
}
