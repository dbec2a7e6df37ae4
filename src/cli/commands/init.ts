import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { Command } from "commander";
import { InputError } from "../../input-error.js";
import { POLICY_PATH } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { packageFile } from "../../system/package-file.js";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, withSourceFlags } from "../input.js";

interface Flags extends InputFlags {
  readonly print?: boolean;
  readonly workflow?: string;
}

const WORKFLOW_PATH = ".github/workflows/capacity.yml";
const ANY_ACTION = "OWNER/headroom@REF";

export function initCommand(context: Context): Command {
  return withSourceFlags(new Command("init"))
    .description(`write a commented ${POLICY_PATH} from the environments that were found`)
    .argument("[path]", "a folder", ".")
    .option("--workflow <owner/repository@ref>", `also write ${WORKFLOW_PATH}, which runs this copy of the Action`)
    .option("--print", "print the policy, or with --workflow the workflow, and write nothing")
    .action(async (path: string, flags: Flags) => {
      const workflow = flags.workflow === undefined ? undefined : await workflowFor(flags.workflow);
      if (flags.print && workflow) return print(context, workflow);

      const [{ prepare }, { findPolicyFile }, { starterPolicy }, { survey }, { findRepository }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../policy/load.js"),
        import("../starter-policy.js"),
        import("../../environments/survey.js"),
        import("../../files/refs.js"),
      ]);
      const { request, root } = await prepare(await checkOptions(path, flags, context));
      if (flags.print) return print(context, starterPolicy(await survey(request)));

      const existing = await findPolicyFile(request.head);
      if (existing && !workflow)
        throw new InputError(`${code(existing.file)} already exists. To see a new one, add --print.`);
      if (root === undefined) throw new InputError(`${code(path)} has no folder to write to. Add --print.`);
      // GitHub reads workflows only at the top of the repository.
      const top = (await findRepository(root, { env: context.env }, false))?.root ?? root;
      const workflowFile = relative(".", join(top, WORKFLOW_PATH));
      const hasWorkflow = existsSync(workflowFile);
      if (workflow && hasWorkflow)
        throw new InputError(`${code(workflowFile)} already exists. To see a new one, add --print.`);

      if (!existing)
        await create(relative(".", join(root, POLICY_PATH)), starterPolicy(await survey(request)), context);
      if (workflow) await create(workflowFile, workflow, context);
      else if (!hasWorkflow) {
        context.stderr.write(
          `To check pull requests with the GitHub Action, run \`headroom init --workflow ${ANY_ACTION}\`.\n`,
        );
      }
    });
}

async function workflowFor(action: string): Promise<string> {
  if (!/^\w[\w-]*\/[\w./-]+@[\w./+-]+$/.test(action)) {
    throw new InputError(
      `--workflow takes your copy of Headroom and a tag or commit, as in \`acme/headroom@action-v0.1.0\`, not ${code(action)}.`,
    );
  }
  return (await readFile(packageFile("assets/workflow.yml"), "utf8")).replace(ANY_ACTION, action);
}

async function create(file: string, text: string, { stderr }: Context): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text, { flag: "wx" });
  } catch (error) {
    throw new InputError(`${code(file)} cannot be written: ${(error as Error).message}.`);
  }
  stderr.write(`Wrote ${code(file)}.\n`);
}
