// The entry point of an analysis process.
import { AnalysisCaches, answer } from "../../github/analysis/answer.js";
import { TransientError } from "../../github/errors.js";
import { remember } from "../../remember.js";
import { optimiseLater } from "../../system/optimiser.js";
import type { TokenReply, WorkerReply, WorkerRequest } from "./messages.js";

optimiseLater();

const caches = new AnalysisCaches();

const awaitedTokens = new Map<string, (reply: TokenReply) => void>();

async function askForToken(name: string): Promise<string | undefined> {
  const reply = await new Promise<TokenReply>((resolve) => {
    awaitedTokens.set(name, resolve);
    process.send?.({ tokenFor: name });
  });
  awaitedTokens.delete(name);
  if ("failure" in reply) throw new TransientError(reply.failure);
  return reply.token;
}

process.on("message", async (message: WorkerRequest | TokenReply) => {
  if ("tokenFor" in message) return awaitedTokens.get(message.tokenFor)?.(message);
  const { question, settings } = message;
  const tokens = new Map<string, Promise<string | undefined>>();
  const tokenFor = (name: string): Promise<string | undefined> => remember(tokens, name, () => askForToken(name));
  const remote = {
    ...settings.remote,
    siblings: settings.remote?.siblings && { ...settings.remote.siblings, tokenFor },
  };
  const reply: WorkerReply = await answer(question, { ...settings, remote }, caches).then(
    (result) => ({ answer: result }),
    (fault) => {
      const { name, message, stack } = fault instanceof Error ? fault : new Error(String(fault));
      return { error: { name, message, stack } };
    },
  );
  process.send?.(reply);
});

// The server is gone.
process.on("disconnect", () => process.exit());
