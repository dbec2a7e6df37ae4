import type { Context } from "./context.js";

const CLEAR_LINE = "\r\u001b[K";

/** Runs long work with one line of progress on a terminal, and clears that line at the end. */
export async function withProgress<T>(
  { stderr }: Context,
  work: (show: (text: string) => void) => Promise<T>,
): Promise<T> {
  const show = (text: string): void => {
    if (stderr.isTTY) stderr.write(`${CLEAR_LINE}${text}`);
  };
  return work(show).finally(() => show(""));
}
