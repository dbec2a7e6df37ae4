import { LRUCache } from "lru-cache";

/** A token lasts an hour. */
const TOKEN_MS = 50 * 60_000;
const MOST_TOKENS = 50_000;
/** GitHub can refuse a token for a moment after making it. Octokit allows 5 s for that. */
const NEW_TOKEN_MS = 20_000;

/** Installation tokens, each kept for as long as it works. */
export class Tokens {
  private readonly known = new LRUCache<string, { token: Promise<string>; madeAt: number }>({
    max: MOST_TOKENS,
    ttl: TOKEN_MS,
  });

  constructor(private readonly newTokenMs: number = NEW_TOKEN_MS) {}

  get(scope: string, create: () => Promise<string>): Promise<string> {
    const known = this.known.get(scope);
    if (known) return known.token;
    const entry = { token: create(), madeAt: Number.POSITIVE_INFINITY };
    this.known.set(scope, entry);
    entry.token.then(
      () => Object.assign(entry, { madeAt: Date.now() }),
      () => this.known.delete(scope),
    );
    return entry.token;
  }

  /** A new token is kept, since the next would be just as new. */
  refused(scope: string): void {
    if (Date.now() - (this.known.get(scope)?.madeAt ?? 0) >= this.newTokenMs) this.known.delete(scope);
  }
}
