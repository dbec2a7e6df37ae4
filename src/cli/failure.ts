import { GitError } from "../files/git.js";
import { withoutControls } from "../formats/sentence.js";
import { InputError } from "../input-error.js";

export const EXIT_CANNOT_RUN = 2;

/** One line for standard error. The stack is for whoever asks for it. */
export function describeFailure(error: unknown, env: NodeJS.ProcessEnv): string {
  const message = withoutControls(error instanceof Error ? error.message : String(error)).trim();
  const stack = env.HEADROOM_DEBUG && error instanceof Error ? `${error.stack}\n` : "";
  if (error instanceof InputError || stack) return `headroom: ${message}\n${stack}`;
  if (error instanceof GitError)
    return `headroom: ${message.replace(/\.?$/, ".")} \`git fsck\` tells whether the clone is whole.\n`;
  return `headroom: The run failed unexpectedly (${message}). Set HEADROOM_DEBUG=1 for a stack trace.\n`;
}
