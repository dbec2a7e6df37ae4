// Helm, Flux and Argo CD all read versions with Masterminds/semver, whose ranges differ from npm's. This follows
// `NewVersion`, `NewConstraint` and `Constraints.Check` of its version 3.4.
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";

interface Version {
  readonly major: number;
  readonly minor: number;
  readonly patch: number;
  /** Empty for a release. */
  readonly prerelease: string;
}

interface Comparator {
  readonly operator: string;
  readonly bound: Version;
  /** The first part that is a wildcard or is left out. */
  readonly open?: "major" | "minor" | "patch";
}

const LONGEST_RANGE = 512;
const SUFFIX = String.raw`(?:-([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?(?:\+[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*)?`;
const VERSION = new RegExp(String.raw`^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?${SUFFIX}$`);
const PART = String.raw`(\d+|[xX*])`;
const COMPARATOR = new RegExp(
  String.raw`^(|=|!=|>|<|>=|=>|<=|=<|~|~>|\^)v?${PART}(?:\.${PART})?(?:\.${PART})?${SUFFIX}$`,
);

/** Whether a constraint names one version, whose content is then taken never to change. */
export function isExactVersion(constraint: string): boolean {
  return VERSION.exec(constraint)?.[3] !== undefined;
}

/** Whether a git revision is a range of tags, as Argo CD's `IsConstraint` has it: `1.4` is a tag, and `1.*` a range. */
export function isVersionRange(revision: string): boolean {
  return !VERSION.test(revision) && parseRange(revision) !== undefined;
}

export interface VersionOptions {
  /** Passes over `1.4` and `20240101`, as Flux does with `ParseVersion`, and Helm with a registry's tags. */
  readonly needsPatch?: boolean;
}

/** The version that is spelt so, else the highest in the range. Throws for a constraint that is neither. */
export function pickVersion(
  versions: readonly string[],
  constraint: string,
  { needsPatch }: VersionOptions = {},
): string | undefined {
  if (versions.includes(constraint) && (!needsPatch || isExactVersion(constraint))) return constraint;
  const range = parseRange(constraint || "*");
  if (!range) throw new RenderUnavailableError(`${code(constraint)} is not a version or a range.`, { kind: "invalid" });
  let best: { readonly text: string; readonly version: Version } | undefined;
  for (const text of versions) {
    const version = needsPatch && !isExactVersion(text) ? undefined : parseVersion(text);
    if (version && admits(range, version) && (!best || compare(version, best.version) > 0)) best = { text, version };
  }
  return best?.text;
}

function parseVersion(text: string): Version | undefined {
  const [, major, minor = 0, patch = 0, prerelease = ""] = VERSION.exec(text) ?? [];
  return major === undefined
    ? undefined
    : { major: Number(major), minor: Number(minor), patch: Number(patch), prerelease };
}

/** Alternatives, each of comparators that must all hold. */
function parseRange(text: string): Comparator[][] | undefined {
  if (text.length > LONGEST_RANGE) return undefined;
  const alternatives = text.split("||").map((alternative) =>
    alternative
      .trim()
      .replace(/([^\s,]+)\s+-\s+([^\s,]+)/g, ">=$1 <=$2")
      .replace(/([=<>~^])\s+/g, "$1")
      .split(/\s*,\s*|\s+/)
      .map(parseComparator),
  );
  return alternatives.every((each): each is Comparator[] => !each.includes(undefined)) ? alternatives : undefined;
}

function parseComparator(text: string): Comparator | undefined {
  const [, operator, major, minor, patch, prerelease = ""] = COMPARATOR.exec(text) ?? [];
  if (operator === undefined) return undefined;
  const parts = [major, minor, patch].map(Number);
  const firstOpen = parts.findIndex(Number.isNaN);
  const part = (index: number): number => (firstOpen >= 0 && index >= firstOpen ? 0 : (parts[index] ?? 0));
  const bound = { major: part(0), minor: part(1), patch: part(2), prerelease };
  return { operator, bound, open: (["major", "minor", "patch"] as const)[firstOpen] };
}

/** An alternative that names a pre-release lets in every pre-release within its bounds. Any other lets in none. */
function admits(range: readonly Comparator[][], version: Version): boolean {
  return range.some(
    (comparators) =>
      (version.prerelease === "" || comparators.some(({ bound }) => bound.prerelease !== "")) &&
      comparators.every((comparator) => holds(comparator, version)),
  );
}

function holds({ operator, bound, open }: Comparator, version: Version): boolean {
  const order = compare(version, bound);
  const sameMajor = version.major === bound.major;
  const sameMinor = sameMajor && (open === "minor" || version.minor === bound.minor);
  const isZero = bound.major + bound.minor + bound.patch === 0 && open !== "minor" && open !== "patch";
  const withinTilde = order >= 0 && (isZero || sameMinor);
  switch (operator) {
    case "!=":
      if (open === "minor") return !sameMajor;
      return open === "patch" ? !sameMinor || version.prerelease !== bound.prerelease : order !== 0;
    case ">":
      return order > 0 && !(sameMinor && (open === "minor" || open === "patch"));
    case "<":
      return order < 0;
    case ">=":
    case "=>":
      return order >= 0;
    case "<=":
    case "=<":
      return order <= 0 || (open !== undefined && sameMinor);
    case "~":
    case "~>":
      return withinTilde;
    case "^":
      if (order < 0) return false;
      if (bound.major > 0 || open === "minor") return sameMajor;
      return sameMinor && (bound.minor > 0 || open === "patch" || version.patch === bound.patch);
    default:
      return open ? withinTilde : order === 0;
  }
}

function compare(a: Version, b: Version): number {
  return a.major - b.major || a.minor - b.minor || a.patch - b.patch || comparePrereleases(a.prerelease, b.prerelease);
}

function comparePrereleases(a: string, b: string): number {
  if (a === "" || b === "") return Number(a === "") - Number(b === "");
  const [left, right] = [a.split("."), b.split(".")];
  for (const [index, one] of left.entries()) {
    const other = right[index];
    if (other === undefined || one === other) continue;
    const [isNumber, otherIsNumber] = [/^\d+$/.test(one), /^\d+$/.test(other)];
    if (isNumber && otherIsNumber) return Number(one) - Number(other);
    return isNumber === otherIsNumber ? (one < other ? -1 : 1) : isNumber ? -1 : 1;
  }
  return left.length - right.length;
}
