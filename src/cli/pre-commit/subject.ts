import { resolveCommit } from "../../files/refs.js";
import { type Draft, draftCommit } from "./draft-commit.js";

/** Without a base, everything is audited. */
export interface Subject {
  readonly base: string | undefined;
  readonly head: string;
}

/** The range of `--from-ref` and `--to-ref`, or of a push. From pre-commit 3.0.4, `run` in commands/run.py. */
export function rangeIn(env: NodeJS.ProcessEnv): Subject | undefined {
  const { PRE_COMMIT_FROM_REF: base, PRE_COMMIT_TO_REF: head } = env;
  return base && head ? { base, head } : undefined;
}

/**
 * A hook is not told of `--all-files` or `--files`. It shows in the files that it is given (`_all_filenames`): for a
 * commit they are all staged, and with `--all-files` some have not changed at all.
 */
export async function subjectFor(root: string, files: readonly string[], env: NodeJS.ProcessEnv): Promise<Subject> {
  const holdsAll = ({ changedFiles }: Draft): boolean => files.every((file) => changedFiles.has(file));
  const staged = await draftCommit(root, "staged", env);
  // A merge also passes the files that had conflicts, though they may be as they were.
  const isMerging = (await resolveCommit({ root, bare: false }, "MERGE_HEAD", { env })) !== undefined;
  if (isMerging || holdsAll(staged)) return { base: staged.parent, head: staged.commit };
  const onDisk = await draftCommit(root, "on-disk", env);
  return { base: holdsAll(onDisk) ? onDisk.parent : undefined, head: onDisk.commit };
}
