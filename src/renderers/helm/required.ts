const REQUIRED = /\brequired\s+"(?:[^"\\]|\\.)*"/g;
/** The checks know this form as a value that another tool fills in. */
const STAND_IN = `default "\${unknown}"`;

export const WITHOUT_REQUIRED = "Its chart requires a value that is not known here, and was given a placeholder.";

/**
 * A release's secrets are never read, so a chart that demands one would not render at all. These are its files with a
 * placeholder for each value that is `required`. Undefined where that cannot be why Helm refused.
 */
export function withoutRequired(
  files: ReadonlyMap<string, Uint8Array | string>,
  refusal: string,
): Map<string, Uint8Array | string> | undefined {
  if (!refusal.includes("execution error at")) return undefined;
  const edited = [...files].flatMap(([name, content]): [string, string][] => {
    const text = name.includes("/templates/") ? Buffer.from(content).toString() : "";
    const lenient = text.replace(REQUIRED, () => STAND_IN);
    return lenient === text ? [] : [[name, lenient]];
  });
  return edited.length > 0 ? new Map([...files, ...edited]) : undefined;
}
