/** The wait after each failed attempt at a check: a minute in all. Then a fault ends it as "could not run". */
export const RETRY_DELAYS_MS: readonly number[] = [500, 1000, 2000, 4000, 8000, 15_000, 30_000];
