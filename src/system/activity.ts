import { channel } from "node:diagnostics_channel";

/** A command or a fetch. What it says is fit to print: it holds no credential. */
export interface Activity {
  readonly kind: "render" | "command" | "fetch";
  readonly what: string;
}

export type ActivityEvent =
  | { readonly is: "started"; readonly activity: Activity }
  | { readonly is: "ended"; readonly activity: Activity; readonly seconds: number; readonly failure?: string }
  | { readonly is: "note"; readonly text: string };

const events = channel("headroom:activity");

/** Tells of all that this process runs and fetches, until the function that it gives is called. */
export function watchActivity(listener: (event: ActivityEvent) => void): () => void {
  const take = (event: unknown): void => listener(event as ActivityEvent);
  events.subscribe(take);
  return () => events.unsubscribe(take);
}

/** @param failureIn the cause, where a result that is not thrown means a failure */
export async function tracked<T>(
  activity: Activity,
  work: () => Promise<T>,
  failureIn: (result: T) => string | undefined,
): Promise<T> {
  if (!events.hasSubscribers) return work();
  const start = performance.now();
  let failure: string | undefined;
  events.publish({ is: "started", activity } satisfies ActivityEvent);
  try {
    const result = await work();
    failure = failureIn(result);
    return result;
  } catch (error) {
    failure = causeOf(error);
    throw error;
  } finally {
    const seconds = (performance.now() - start) / 1000;
    events.publish({ is: "ended", activity, seconds, failure } satisfies ActivityEvent);
  }
}

export function noteActivity(text: string): void {
  events.publish({ is: "note", text } satisfies ActivityEvent);
}

/** Takes the user, the password and the query, which may be a signature, out of each address in a text. */
export function withoutCredentials(text: string): string {
  return text.replace(/(\w:\/\/)(?:[^\s/]*@)?([^\s?]*)(?:\?\S*)?/g, "$1$2");
}

function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const message = error.message || String((error as NodeJS.ErrnoException).code ?? error.name);
  return withoutCredentials(error.cause instanceof Error ? `${message}: ${causeOf(error.cause)}` : message);
}
