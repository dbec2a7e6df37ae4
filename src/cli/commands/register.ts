import { resolve } from "node:path";
import { Command } from "commander";
import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import type { Context } from "../context.js";

export function registerCommand({ env, stderr }: Context): Command {
  return new Command("register")
    .description("create the GitHub App, and write its settings to .env")
    .argument("<url>", "where GitHub will reach `headroom serve`")
    .option("--org <name>", "the organisation that will own the App; the default is your own account")
    .option("--port <number>", "the port on localhost for the registration page", "3000")
    .addHelpText("after", "\nFor GitHub Enterprise Server or ghe.com, set GHE_HOST.")
    .action(async (url: string, flags: { org?: string; port: string }) => {
      const port = Number(flags.port);
      if (!Number.isInteger(port) || port < 1 || port > 65_535)
        throw new InputError(`\`--port\` is ${code(flags.port)}, which is not a port.`);
      const { register } = await import("../../github/register.js");
      const onReady = (page: string): void => void stderr.write(`Open ${page} and choose "Register GitHub App".\n`);
      await register({ url, organisation: flags.org, port, envFile: resolve(".env"), env, onReady });
      stderr.write("The App's settings are in .env. Install it on your repositories, then run `headroom serve`.\n");
    });
}
