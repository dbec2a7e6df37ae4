import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { Command } from "commander";
import { InputError } from "../../input-error.js";
import { POLICY_PATH } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { type Context, print } from "../context.js";
import { checkOptions, type InputFlags, withSourceFlags } from "../input.js";

export function initCommand(context: Context): Command {
  return withSourceFlags(new Command("init"))
    .description(`write a commented ${POLICY_PATH} from the environments that were found`)
    .argument("[path]", "a folder", ".")
    .option("--print", "print the policy, and write nothing")
    .action(async (path: string, flags: InputFlags & { readonly print?: boolean }) => {
      const [{ prepare }, { findPolicyFile }, { starterPolicy }, { survey }] = await Promise.all([
        import("../../analysis/check.js"),
        import("../../policy/load.js"),
        import("../starter-policy.js"),
        import("../../environments/survey.js"),
      ]);
      const { request, root } = await prepare(await checkOptions(path, flags, context));
      if (flags.print) return print(context, starterPolicy(await survey(request)));

      const existing = await findPolicyFile(request.head);
      if (existing) throw new InputError(`${code(existing.file)} already exists. To see a new one, add --print.`);
      if (root === undefined) throw new InputError(`${code(path)} has no folder to write to. Add --print.`);
      const policy = starterPolicy(await survey(request));
      const file = relative(".", join(root, POLICY_PATH));
      try {
        await mkdir(dirname(file), { recursive: true });
        await writeFile(file, policy, { flag: "wx" });
      } catch (error) {
        throw new InputError(`${code(file)} cannot be written: ${(error as Error).message}.`);
      }
      context.stderr.write(`Wrote ${code(file)}.\n`);
    });
}
