import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitAll, git, range, startRepository, writeNamespaces } from "./inputs.mjs";
import { bareParse, check, interleave, nextPush, row } from "./measure.mjs";

const NAMESPACES = 1500;
const POD_QUOTA = /^( +pods: ).*$/m;

/** Commits a pull request of six pushes, each of which sets one quota's `pods`. */
function pushQuotaChanges(folder) {
  const files = git(folder, "grep", "-lE", "--all-match", "-e", "^kind: ResourceQuota", "-e", "^ +pods: ").split("\n");
  const file = join(folder, files[Math.floor(files.length / 2)]);
  return range(6).map((push) => {
    writeFileSync(file, readFileSync(file, "utf8").replace(POD_QUOTA, `$1"${1000 + push}"`));
    return commitAll(folder);
  });
}

function measureRepository(label, folder, runs) {
  const base = git(folder, "rev-parse", "HEAD");
  const pushes = pushQuotaChanges(folder);
  const { bare, commit, workTree, next, audit } = interleave(runs, {
    bare: () => bareParse(folder),
    commit: () => check([folder, "--base", base, "--head", "HEAD"]),
    workTree: () => check([folder, "--base", base]),
    next: () => nextPush(folder, base, pushes),
    audit: () => check([folder]),
  });
  for (const { output } of [commit, workTree]) {
    const quotas = JSON.parse(output).environments.flatMap((environment) => environment.quotas);
    assert(
      quotas.some(({ resources }) => Number(resources.pods?.head.hard) === 1005),
      "The change was not seen.",
    );
  }
  return [
    row(`${label}: one file changed, two commits`, commit, bare, { most: 0.6 }),
    row(`${label}: one file changed, work tree`, workTree, bare, { most: 0.6 }),
    row(`${label}: the next push`, next, bare, { most: 0.1 }),
    row(`${label}: audit`, audit, bare, { most: 2, mostMebibytes: 512 }),
  ];
}

export function repository({ folder, runs }) {
  writeNamespaces(folder, NAMESPACES);
  startRepository(folder);
  return measureRepository("9,000 files", folder, runs);
}

/** Works on a copy of the checkout's tracked files, and leaves the checkout as it is. */
export function checkout({ folder, runs, checkout: source }) {
  git(source, "checkout-index", "--all", `--prefix=${folder}/`);
  startRepository(folder);
  return measureRepository("checkout", folder, runs);
}

export function scale({ folder, runs }) {
  const [usual, tenfold] = [join(folder, "usual"), join(folder, "tenfold")];
  writeNamespaces(usual, NAMESPACES);
  writeNamespaces(tenfold, NAMESPACES * 10);
  const { small, large } = interleave(Math.ceil(runs / 2), {
    small: () => check([usual]),
    large: () => check([tenfold]),
  });
  return [row("90,000 files: audit", large, small, { against: "9,000 files", most: 12 })];
}
