// The entry point of an analysis process.
import { AnalysisCaches, answer } from "../../github/analysis/answer.js";
import type { WorkerReply, WorkerRequest } from "./messages.js";

const caches = new AnalysisCaches();

process.on("message", async ({ question, settings }: WorkerRequest) => {
  const reply: WorkerReply = await answer(question, settings, caches).then(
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
