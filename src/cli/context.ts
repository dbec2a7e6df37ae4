import type { Readable, Writable } from "node:stream";
import { InputError } from "../input-error.js";

/** What a command may know of its process. */
export interface Context {
  readonly env: NodeJS.ProcessEnv;
  readonly stdout: Writable & { readonly isTTY?: boolean; readonly columns?: number };
  readonly stderr: Writable & { readonly isTTY?: boolean; readonly columns?: number };
  /** A function, because opening standard input costs time that most runs need not spend. */
  stdin(): Readable & { readonly isTTY?: boolean };
  /** A command sets it to 1 when the gate fails. */
  exitCode?: number;
}

/** Writes the command's result. A reader that has seen enough, such as `head`, is no failure. */
export function print({ stdout }: Context, text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (error && error.code !== "EPIPE") reject(new InputError(`The output cannot be written: ${error.message}.`));
      else resolve();
    });
  });
}
