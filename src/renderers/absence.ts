import ignore, { type Ignore } from "ignore";
import { relativeTo } from "../files/globs.js";
import { isWithin, parentOf } from "../files/paths.js";
import type { OpenFile } from "../files/reader.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import type { Checkout } from "./checkout.js";

const SUBMODULES = ".gitmodules";
/** A rule with more could take for ever to match. */
const MOST_WILDCARDS = 3;

const matchers = new WeakMap<OpenFile, Ignore>();

function matcherOf(file: OpenFile): Ignore {
  return remember(matchers, file, () => {
    const rules = file.text.split("\n").filter((rule) => (rule.match(/\*+/g)?.length ?? 0) <= MOST_WILDCARDS);
    return ignore({ ignoreCase: false, allowRelativePaths: true }).add(rules);
  });
}

/** Whether a file of this name, in the format of `.gitignore` and in a folder above the path, leaves the path out. */
export async function isIgnoredBy(checkout: Checkout, name: string, path: string): Promise<boolean> {
  const segments = path.split("/");
  const files = segments
    .map((_, depth) => [...segments.slice(0, depth), name].join("/"))
    .filter((file) => checkout.has(file));
  return [...(await checkout.openReadable(files))].some(([file, opened]) => {
    const inner = relativeTo(parentOf(file), path) + (checkout.isFolder(path) ? "/" : "");
    return matcherOf(opened).ignores(inner);
  });
}

/** Throws for a path that is absent by design: git is told to ignore it, or it is in a submodule. */
export async function explainAbsence(checkout: Checkout, path: string): Promise<void> {
  if (checkout.has(path) || checkout.isFolder(path)) return;
  if (await isIgnoredBy(checkout, ".gitignore", path)) {
    throw new RenderUnavailableError(
      `${code(path)} is kept out of git, so another tool makes it. Check the rendered output to measure it.`,
      { kind: "absent-file" },
    );
  }
  const submodules = (await checkout.tryOpen(SUBMODULES))?.text ?? "";
  for (const [, written = ""] of submodules.matchAll(/^[ \t]*path *=(.+)$/gm)) {
    const folder = written.trim();
    if (isWithin(path, folder))
      throw new RenderUnavailableError(`${code(folder)} is a git submodule, which is not read.`, {
        kind: "absent-file",
      });
  }
}
