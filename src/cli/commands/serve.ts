import { Command } from "commander";
import type { Context } from "../context.js";

const STOP_SIGNALS = ["SIGTERM", "SIGINT"] as const;

export function serveCommand({ env }: Context): Command {
  return new Command("serve")
    .description("run the GitHub App")
    .addHelpText(
      "after",
      "\nIt reads APP_ID, PRIVATE_KEY, WEBHOOK_SECRET, HOST, PORT, GHE_HOST, GHE_PROTOCOL and REDIS_URL from the\n" +
        "environment, or else from ./.env. docs/operations.md has every setting.",
    )
    .action(async () => {
      const { serve } = await import("../../server/serve.js");
      const { readEnvFile } = await import("../../server/env-file.js");
      const stopped = stopSignal();
      const server = await serve({ ...(await readEnvFile(".env")), ...env });
      await stopped;
      await server.close();
    });
}

/** Only the first signal is caught, so that a second one ends the process at once. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}
