import { splitAtNul } from "../git.js";

/** From what `ls-tree -rz` or `ls-files --stage -z` prints. */
export function submodulesIn(output: Buffer): Map<string, string> {
  return new Map(
    splitAtNul(output).flatMap((line) => {
      const [, commit, path] = /^160000 (?:commit )?(\w+)[^\t]*\t(.*)$/s.exec(line) ?? [];
      return commit && path ? [[path, commit] as const] : [];
    }),
  );
}
