import type { FileScope } from "../../environments/account/file-scope.js";
import { isWithin } from "../../files/paths.js";
import type { ChangedFile, Unmeasured } from "../../report/report.js";

const DECLARATIONS = ".gitmodules";
const FOR_DOCS = /(^|\/)themes\/|^docs?\//;
const GAP = {
  reason: "It is a git submodule that moves to another commit, and its files are not read.",
  cause: { kind: "not-read" },
  remedy: "If nothing in it is deployed, list it under `ignore` in the policy.",
  environment: "",
  partOfChange: true,
} as const;

/** A submodule may hold charts or manifests of any size, and the change shows only the id of its commit. */
export async function accountForSubmodules({
  files: { base, head },
  focus,
  isIgnored,
}: FileScope): Promise<{ changedFiles: ChangedFile[]; unmeasured: Unmeasured[] }> {
  const isDeclared = base.listing.has(DECLARATIONS) || head.listing.has(DECLARATIONS);
  const [before, after] = isDeclared ? await Promise.all([base.tree.submodules?.(), head.tree.submodules?.()]) : [];
  // A plain folder has no submodules, and holds their files like any others.
  if (!before || !after) return { changedFiles: [], unmeasured: [] };
  const changedFiles = [...new Set([...before.keys(), ...after.keys()])]
    .filter((path) => isWithin(path, focus) && before.get(path) !== after.get(path))
    .map((file): ChangedFile => {
      if (isIgnored(file)) return { file, status: "ignored" };
      return { file, status: FOR_DOCS.test(file) ? "unrelated" : "unmeasured" };
    });
  const unmeasured = changedFiles.filter(({ status }) => status === "unmeasured").map(({ file }) => ({ file, ...GAP }));
  return { changedFiles, unmeasured };
}
