import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 20;

/** Waits for the condition to hold, or for the time to run out. */
export async function until(condition: () => boolean | Promise<boolean>, mostMs = Infinity): Promise<void> {
  const deadline = performance.now() + mostMs;
  while (!(await condition()) && performance.now() < deadline) await sleep(POLL_MS);
}
