import semver from "semver";

/** Whether a constraint names one version, whose content is then taken never to change. */
export function isExactVersion(constraint: string): boolean {
  return semver.valid(constraint) !== null;
}

/** The version that Helm picks: the one that is spelt so, else the highest in the range. */
export function pickVersion(versions: readonly string[], constraint: string): string | undefined {
  if (versions.includes(constraint)) return constraint;
  const range = constraint.replaceAll(",", " ") || "*";
  // Helm lets in every pre-release once the range mentions one.
  const includePrerelease = /\d-[0-9A-Za-z]/.test(range);
  return semver.maxSatisfying(versions, range, { includePrerelease, loose: true }) ?? undefined;
}
