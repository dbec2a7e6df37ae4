import ignore from "ignore";
import { relativeTo } from "../../files/globs.js";
import { baseName, isWithin, parentOf } from "../../files/paths.js";
import { textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../../renderers/checkout.js";
import { pathFrom } from "../own-repository.js";

const IGNORE_FILE = ".sourceignore";
/** A pattern with more could take for ever to match. */
const MOST_WILDCARDS = 3;
/** Left out only as long as the source has no pattern of its own. */
const DEFAULT_PATTERNS = `*.jpg *.jpeg *.gif *.png *.wmv *.flv *.tar.gz *.zip .github/ .circleci/ .travis.yml
  .gitlab-ci.yml appveyor.yml .drone.yml cloudbuild.yaml codeship-services.yml codeship-steps.yml .goreleaser.yml
  .sops.yaml .flux.yaml`.replace(/\s+/g, "\n");

interface Pattern {
  readonly folder: string;
  readonly includes: boolean;
  matches(path: string): boolean;
}

/** Which files a source leaves out of its artifact. */
export interface SourceFilter {
  excludes(path: string): boolean;
  /** The ignore files that decide about what is in a folder. */
  filesFor(folder: string): string[];
}

const filters = new WeakMap<Checkout, Map<string, Promise<SourceFilter>>>();

/**
 * Mirrors `SourceIgnoreFilter` and `LoadIgnorePatterns` in fluxcd/pkg. Each file is judged by the last pattern that
 * matches it, so unlike with git, `!` brings back a file whose folder is left out.
 */
export function sourceFilter(checkout: Checkout, root: string, source: Manifest | undefined): Promise<SourceFilter> {
  const stated = String(valueAt(source?.body, ["spec", "ignore"]) ?? "");
  const sparse = textsAt(source?.body, "spec", "sparseCheckout").flatMap((path) => pathFrom(root, path) ?? []);
  const known = filters.get(checkout) ?? new Map<string, Promise<SourceFilter>>();
  filters.set(checkout, known);
  return remember(known, JSON.stringify([root, stated, sparse]), async (): Promise<SourceFilter> => {
    const files = await checkout.openReadable(
      checkout.filesBelow(root).filter((path) => baseName(path) === IGNORE_FILE),
    );
    const written = [...files].flatMap(([path, { text }]) => patternsOf(parentOf(path), text));
    const own = [...written, ...patternsOf(root, stated)];
    const patterns = own.length > 0 ? own : patternsOf(root, DEFAULT_PATTERNS);
    const isExcluded = (path: string): boolean => {
      if (sparse.length > 0 && !sparse.some((folder) => isWithin(path, folder))) return true;
      const last = patterns.findLast(
        ({ folder, matches }) => isWithin(path, folder) && matches(relativeTo(folder, path)),
      );
      return last !== undefined && !last.includes;
    };
    const answers = new Map<string, boolean>();
    return {
      excludes: (path) => remember(answers, path, () => isExcluded(path)),
      filesFor: (folder) =>
        [...files.keys()].filter((path) => isWithin(folder, parentOf(path)) || isWithin(path, folder)),
    };
  });
}

function patternsOf(folder: string, text: string): Pattern[] {
  const lines = text
    .split(/\r?\n/)
    .filter((line) => !line.startsWith("#") && line.trim() !== "" && line.split(/\*+/).length <= MOST_WILDCARDS + 1);
  // With no `!` among them their order does not matter, and one matcher is quicker than many.
  const groups = lines.some((line) => line.startsWith("!"))
    ? lines.map((line) => [line])
    : lines.length > 0
      ? [lines]
      : [];
  return groups.map((group) => {
    const rule = ignore({ ignoreCase: false, allowRelativePaths: true }).add(
      group.map((line) => line.replace(/^!/, "")),
    );
    return { folder, includes: group[0]?.startsWith("!") === true, matches: (path) => rule.ignores(path) };
  });
}
