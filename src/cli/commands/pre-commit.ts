import { statSync } from "node:fs";
import { Command } from "commander";
import { InputError } from "../../input-error.js";
import type { Context } from "../context.js";
import { type GateFlags, withGateFlags } from "../gate-flags.js";
import { checkOptions } from "../input.js";
import { printReport } from "../output.js";
import type { Subject } from "../pre-commit/subject.js";

export function preCommitCommand(context: Context): Command {
  return withGateFlags(new Command("pre-commit"))
    .description("check what is staged, as a git hook")
    .argument("[files...]", "the files that pre-commit passes, after a folder to limit the check to")
    .action(async (args: string[], flags: GateFlags) => {
      const [{ findRepository }, { rangeIn, subjectFor }, { oncePerRun }] = await Promise.all([
        import("../../files/refs.js"),
        import("../pre-commit/subject.js"),
        import("../pre-commit/batches.js"),
      ]);
      const { env } = context;
      const isFolder = args[0] !== undefined && statSync(args[0], { throwIfNoEntry: false })?.isDirectory();
      const [path = ".", ...files] = isFolder ? args : [".", ...args];
      const repository = await findRepository(path, { env }, true);
      if (!repository || repository.bare)
        throw new InputError("The hook needs `git` and a work tree. Use `headroom check`.");

      const { root } = repository;
      const range = rangeIn(env);
      const found = range ?? (await subjectFor(root, files, env));
      const subject = { base: flags.base ?? found.base, head: flags.head ?? found.head };
      const fixIn = flags.fix && !range && flags.head === undefined ? root : undefined;
      const judge = (): Promise<number> => check({ path, subject, fixIn }, flags, context);
      const [firstFile] = files;
      const question = { path, base: subject.base, head: flags.fix ? "" : subject.head, flags };
      context.exitCode = await (env.PRE_COMMIT && firstFile
        ? oncePerRun({ root, question, firstFile, env }, judge)
        : judge());
    });
}

interface Task {
  readonly path: string;
  readonly subject: Subject;
  /** The work tree to edit. Commits that are already made cannot be fixed. */
  readonly fixIn: string | undefined;
}

async function check({ path, subject, fixIn }: Task, flags: GateFlags, context: Context): Promise<number> {
  const [options, analysis, { draftCommit }, { fixUntilDone }] = await Promise.all([
    checkOptions(path, { ...flags, ...subject }, context),
    import("../../analysis/check.js"),
    import("../pre-commit/draft-commit.js"),
    import("../fix-rounds.js"),
  ]);
  const report =
    fixIn === undefined
      ? await analysis.check(options)
      : await fixUntilDone(
          async () => analysis.check({ ...options, head: (await draftCommit(fixIn, "on-disk", context.env)).commit }),
          path,
          context,
        );
  await printReport(report, path, flags, context);
  return flags.exitZero ? 0 : (context.exitCode ?? 0);
}
