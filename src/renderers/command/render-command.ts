import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";

/** A shell command that prints manifests. It comes from whoever runs Headroom, never from a repository. */
export interface RenderCommand {
  /** The environment that its output belongs to. */
  readonly environment: string;
  readonly command: string;
}

const DEFAULT_ENVIRONMENT = "rendered";

/** Each line is `COMMAND` or `ENVIRONMENT: COMMAND`. */
export function parseRenderCommands(lines: readonly string[]): RenderCommand[] {
  return lines.map((line) => {
    const [, environment = DEFAULT_ENVIRONMENT, rest = line] = /^\s*([\w.@/-]+):(\s.*|)$/s.exec(line) ?? [];
    if (rest.trim() === "") throw new InputError(`The render command for ${code(environment)} is empty.`);
    return { environment, command: rest.trim() };
  });
}
