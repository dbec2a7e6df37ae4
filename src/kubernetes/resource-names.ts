/** CPU and memory as a sentence writes them. */
export const RESOURCE_NAMES = { cpu: "CPU", memory: "memory" } as const;

const IN_WORDS: ReadonlyMap<string, string> = new Map(Object.entries(RESOURCE_NAMES));

/** Undefined for a resource that is best shown as it is written, such as `nvidia.com/gpu`. */
export function resourceName(resource: string): string | undefined {
  return IN_WORDS.get(resource);
}
