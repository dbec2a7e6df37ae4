import type { AffectedNamespacesCache } from "./analysis/affected-namespaces.js";
import type { Analyser } from "./analysis/questions.js";
import type { RepositoryClient } from "./api/client.js";
import { causeOf } from "./errors.js";
import type { Clone } from "./git/clone.js";
import type { Log } from "./log.js";

/** What it takes to judge a change to one repository and to say so. The App and the Action both have it. */
export interface RepositoryContext extends RepositoryClient {
  readonly clone: Clone;
  readonly analyse: Analyser;
  readonly affectedNamespaces: AffectedNamespacesCache;
  readonly log: Log;
  readonly signal: AbortSignal;
}

/** Work that the verdict does not need. If it fails, only its own feature is lost. */
export async function optional<T>(
  { log, signal }: RepositoryContext,
  feature: string,
  work: () => Promise<T>,
): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    signal.throwIfAborted();
    log.warn({ cause: causeOf(error) }, `Continuing without ${feature}`);
    return undefined;
  }
}
