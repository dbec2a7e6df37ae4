import { unescape as percentDecoded } from "node:querystring";
import { setTimeout as sleep } from "node:timers/promises";
import { valueAt } from "../kubernetes/manifest.js";
import { inMebibytes } from "../limits.js";
import { isPassingStatus } from "../system/http/connection-error.js";
import type { PrometheusSettings } from "./prometheus-settings.js";

export interface Sample {
  readonly labels: Readonly<Record<string, string | undefined>>;
  readonly value: number;
}

/** Its message is a clause that may stand in a public comment: it holds no address and none of the server's words. */
export class PrometheusFailure extends Error {
  constructor(
    message: string,
    /** Whether another try may not meet it. */
    readonly mayPass: boolean = false,
  ) {
    super(message);
  }
}

const LARGEST_ANSWER = 64 * 1024 * 1024;
const REPEAT_DELAYS_MS = [100, 400, 1600];

/** Runs an instant query, and leaves out the samples that are not finite amounts. */
export async function instantQuery(
  settings: PrometheusSettings,
  query: string,
  signal: AbortSignal,
): Promise<Sample[]> {
  for (const delayMs of REPEAT_DELAYS_MS) {
    try {
      return samplesIn(await post(settings, query, signal));
    } catch (error) {
      if (!(error instanceof PrometheusFailure && error.mayPass)) throw error;
      await sleep(delayMs, undefined, { signal }).catch(() => Promise.reject(error));
    }
  }
  return samplesIn(await post(settings, query, signal));
}

/**
 * Prometheus answers 200 without the series of a remote store that failed, and puts the error in `warnings`
 * (`secondaryQuerier.Select` in storage/secondary.go). Its remarks on the query itself stand there too, and start
 * with `PromQL` (`PromQLWarning` and `PromQLInfo` in util/annotations).
 */
function isPartial(answer: unknown): boolean {
  const warnings = valueAt(answer, ["warnings"]);
  return Array.isArray(warnings) && warnings.some((text) => !/^PromQL (info|warning)\b/.test(String(text)));
}

function samplesIn(answer: unknown): Sample[] {
  const result = valueAt(answer, ["data", "result"]);
  if (!Array.isArray(result)) throw new PrometheusFailure("its answer is not that of a Prometheus");
  // Usage with a store missing is too low, and would advise cutting requests that are needed.
  if (isPartial(answer)) throw new PrometheusFailure("it warned that its answer is partial", true);
  return result
    .map((item) => ({ labels: textLabels(valueAt(item, ["metric"])), value: Number(valueAt(item, ["value", 1])) }))
    .filter(({ value }) => value >= 0 && value < Number.MAX_SAFE_INTEGER);
}

function textLabels(metric: unknown): Sample["labels"] {
  return Object.fromEntries(Object.entries(metric ?? {}).filter(([, value]) => typeof value === "string"));
}

async function post({ url, token }: PrometheusSettings, query: string, signal: AbortSignal): Promise<unknown> {
  const target = new URL(url);
  const login = target.username && Buffer.from(percentDecoded(`${target.username}:${target.password}`));
  const authorization = token ? `Bearer ${token}` : login && `Basic ${login.toString("base64")}`;
  target.username = "";
  target.password = "";
  target.pathname = `${target.pathname.replace(/(\/api\/v1(\/query)?)?\/*$/, "")}/api/v1/query`;
  try {
    const response = await fetch(target, {
      method: "POST",
      headers: authorization ? { authorization } : {},
      body: new URLSearchParams({ query }),
      // The token goes to the address that was given, and to no other.
      redirect: "manual",
      signal,
    });
    if (!response.ok) throw new PrometheusFailure(refusal(response.status), isPassingStatus(response.status));
    return JSON.parse(await boundedText(response));
  } catch (error) {
    if (error instanceof PrometheusFailure) throw error;
    if (error instanceof SyntaxError) throw new PrometheusFailure("its answer is not that of a Prometheus", true);
    if (signal.aborted) throw new PrometheusFailure("it did not answer in time", true);
    const cause = valueAt(error, ["cause", "code"]);
    throw new PrometheusFailure(`it could not be reached${typeof cause === "string" ? ` (${cause})` : ""}`, true);
  }
}

function refusal(status: number): string {
  if (status === 401 || status === 403) return `it refused access (HTTP ${status}); check the token`;
  if (status < 400 || status === 404) return `it answered HTTP ${status}; check the URL`;
  return `it answered HTTP ${status}${status === 422 || status === 503 ? "; a shorter window may help" : ""}`;
}

async function boundedText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > LARGEST_ANSWER) throw new PrometheusFailure(`its answer is larger than ${inMebibytes(LARGEST_ANSWER)}`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
