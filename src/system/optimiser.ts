import { setFlagsFromString } from "node:v8";

/**
 * A check runs much code for a short while, and V8's optimiser then takes a core from the renderers for little gain.
 * This has it wait about eight times as long. The flag is that of V8 11.3, in Node 20; other versions stay as they are.
 */
export function optimiseLater(): void {
  if (process.versions.v8.startsWith("11.3.")) setFlagsFromString("--interrupt-budget=550000");
}
