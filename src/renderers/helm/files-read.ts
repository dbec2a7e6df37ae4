// Templates see a chart's other files only through `.Files`.

/** Helm itself reads these. */
const READ_BY_HELM =
  /^(templates\/|charts\/|crds\/|(Chart|requirements)\.(yaml|lock)$|values\.(yaml|schema\.json)$|\.helmignore$)/;
/** A use of `.Files`, with the start of the path if that is spelt out. */
const USE = /(?:\.|")Files\b(?:\.(?:Get|GetBytes|GetString|Glob|Lines) +(?:\(printf +)?"([^"%*?[{\\]*))?/g;

/** The starts of the paths that templates or values with this text can read. The empty one stands for any. */
export function prefixesReadBy(text: string): string[] {
  return text.includes("Files") ? [...text.matchAll(USE)].map(([, prefix = ""]) => prefix) : [];
}

/** @param name the file's path within its chart */
export function canBeRead(name: string, prefixes: Iterable<string>): boolean {
  return READ_BY_HELM.test(name) || [...prefixes].some((prefix) => name.startsWith(prefix));
}
