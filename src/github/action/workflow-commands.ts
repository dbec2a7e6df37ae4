import type { Annotation } from "../api/check-runs.js";

const COMMANDS = { failure: "error", warning: "warning", notice: "notice" } as const;
/** Of each level, the runner shows this many for a step. */
const MOST_PER_LEVEL = 10;

/** One line for the runner. Escaping keeps text from a manifest from starting a command of its own. */
export function workflowCommand(
  name: string,
  message: string,
  properties: Record<string, string | number> = {},
): string {
  const escaped = (text: string, signs: RegExp): string => text.replace(signs, encodeURIComponent);
  const list = Object.entries(properties).map(([key, value]) => `${key}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return `::${[name, list.join(",")].join(" ").trim()}::${escaped(message, /[%\r\n]/g)}`;
}

export function annotationCommands(annotations: readonly Annotation[]): string[] {
  return Object.entries(COMMANDS).flatMap(([level, name]) =>
    annotations
      .filter(({ annotation_level }) => annotation_level === level)
      .slice(0, MOST_PER_LEVEL)
      .map(({ path, start_line, title, message }) =>
        workflowCommand(name, message, { file: path, line: start_line, title }),
      ),
  );
}
