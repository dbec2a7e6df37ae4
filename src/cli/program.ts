import { Command, CommanderError } from "commander";
import { InputError } from "../input-error.js";
import { checkCommand } from "./commands/check.js";
import { doctorCommand } from "./commands/doctor.js";
import { environmentsCommand } from "./commands/environments.js";
import { explainCommand } from "./commands/explain.js";
import { fitCommand } from "./commands/fit.js";
import { historyCommand } from "./commands/history.js";
import { initCommand } from "./commands/init.js";
import { monitoringCommand } from "./commands/monitoring.js";
import { namespaceCommand } from "./commands/namespace.js";
import { preCommitCommand } from "./commands/pre-commit.js";
import { registerCommand } from "./commands/register.js";
import { replayCommand } from "./commands/replay.js";
import { reportCommand } from "./commands/report.js";
import { serveCommand } from "./commands/serve.js";
import { snapshotCommand } from "./commands/snapshot.js";
import { whatIfCommand } from "./commands/what-if.js";
import type { Context } from "./context.js";
import { describeFailure, EXIT_CANNOT_RUN } from "./failure.js";
import { withActivityShown } from "./progress.js";
import { VERSION } from "./version.js";

/** In the order of `--help`. All are loaded at every start, so each imports its work inside its action. */
const COMMANDS: readonly ((context: Context) => Command)[] = [
  checkCommand,
  replayCommand,
  whatIfCommand,
  fitCommand,
  namespaceCommand,
  reportCommand,
  historyCommand,
  snapshotCommand,
  monitoringCommand,
  environmentsCommand,
  initCommand,
  doctorCommand,
  preCommitCommand,
  explainCommand,
  registerCommand,
  serveCommand,
];

/** Runs one command line, and gives its exit code. It never throws. */
export async function run(args: readonly string[], context: Context): Promise<number> {
  const program = new Command("headroom")
    .description("Tells you, before the merge, what a change to Kubernetes manifests will do to the cluster.")
    .version(VERSION)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .exitOverride()
    .configureOutput({
      writeOut: (text) => context.stdout.write(text),
      writeErr: (text) => context.stderr.write(text),
      outputError: () => {},
    });
  for (const command of COMMANDS) program.addCommand(command(context).copyInheritedSettings(program));

  try {
    await withActivityShown(program, context, () => program.parseAsync(args, { from: "user" }));
    return context.exitCode ?? 0;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return 0;
    if (error instanceof CommanderError && error.code === "commander.help") return EXIT_CANNOT_RUN;
    context.stderr.write(describeFailure(error instanceof CommanderError ? usageError(error) : error, context.env));
    return EXIT_CANNOT_RUN;
  }
}

/** Commander writes `error: unknown option '--bse'`, and its suggestion in brackets on a second line. */
function usageError({ message }: CommanderError): InputError {
  const [, fault = "", suggestion] = /^(?:error: )?(.*?)\.?(?:\n\((Did you mean .*)\))?$/s.exec(message) ?? [];
  return new InputError(`${fault.charAt(0).toUpperCase()}${fault.slice(1)}. ${suggestion ?? "See --help."}`);
}
