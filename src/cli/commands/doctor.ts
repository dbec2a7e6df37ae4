import { Command } from "commander";
import { type Context, print } from "../context.js";
import type { Diagnosis } from "../doctor/diagnosis.js";
import { checkOptions, type InputFlags, withManifestFlags } from "../input.js";
import { formatOption, type OutputFlags, printBlocks } from "../output.js";

interface Flags extends InputFlags, OutputFlags {
  readonly app?: boolean;
}

export function doctorCommand(context: Context): Command {
  return withManifestFlags(new Command("doctor"))
    .description("check what a first run needs, and say how to mend what is missing")
    .argument("[path]", "a folder (default: the working directory, or with --app none)")
    .option("--app", "check the GitHub App's settings, key, permissions and events (default: if APP_ID is set)")
    .addOption(formatOption("text", "markdown", "json"))
    .action(async (path: string | undefined, flags: Flags) => {
      const diagnoses = await examine(path, flags, context);
      if (diagnoses.some(({ status }) => status === "error")) context.exitCode = 1;
      if (flags.format === "json")
        return print(context, `${JSON.stringify({ schemaVersion: 1, diagnoses }, null, 2)}\n`);
      const { diagnosesOutline } = await import("../doctor/diagnosis.js");
      await printBlocks(diagnosesOutline(diagnoses), flags, context);
    });
}

async function examine(path: string | undefined, flags: Flags, context: Context): Promise<Diagnosis[]> {
  const [{ readEnvFile }, { examinePrograms }, { examineRepository }] = await Promise.all([
    import("../../server/env-file.js"),
    import("../doctor/programs.js"),
    import("../doctor/repository.js"),
  ]);
  const appEnv = { ...(await readEnvFile(".env")), ...context.env };
  // Another program's `.env` may have an APP_ID too, so only the real environment or the flag asks for the App.
  const forApp = flags.app === true || context.env.APP_ID !== undefined;
  const forRepository = path !== undefined || !flags.app;
  return [
    ...(await examinePrograms(context.env, forApp)),
    ...(forRepository ? await examineRepository(await checkOptions(path ?? ".", flags, context)) : []),
    ...(forApp ? await (await import("../doctor/app.js")).examineApp(appEnv, flags) : []),
  ];
}
