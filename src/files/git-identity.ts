/** For commits that Headroom makes. With a fixed author and date, the same content is the same commit. */
export const FIXED_IDENTITY: NodeJS.ProcessEnv = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Headroom"],
    [`GIT_${role}_EMAIL`, "headroom@invalid"],
    [`GIT_${role}_DATE`, "2000-01-01T00:00:00Z"],
  ]),
);
