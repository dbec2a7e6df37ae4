import { InputError } from "../input-error.js";
import { code } from "../prose.js";

/** How to reach a Prometheus. It comes from whoever runs Headroom, never from a repository. */
export interface PrometheusSettings {
  /** What stands before `/api/v1/query`. */
  readonly url: string;
  /** Sent as a bearer token. */
  readonly token?: string;
  /** The label that tells clusters apart, as `cluster`; or with the one value to read, as `cluster=prod`. */
  readonly clusterLabel?: string;
  /** How far to look back, such as `7d`. */
  readonly window?: string;
  /** For all the queries of one analysis together. */
  readonly timeoutMs?: number;
  /** Hears why there is no usage. The report says so only in a note. */
  onFailure?(failure: { readonly message: string; readonly mayPass: boolean }): void;
}

export const PROMETHEUS_DEFAULTS = { window: "7d", timeoutMs: 20_000 } as const;

const UNIT_SECONDS: Readonly<Record<string, number>> = { m: 60, h: 3600, d: 86_400, w: 604_800 };

/** Undefined unless `url` or `HEADROOM_PROMETHEUS_URL` is set. */
export function prometheusFromEnv(
  env: NodeJS.ProcessEnv,
  given: Partial<Pick<PrometheusSettings, "url" | "clusterLabel" | "window">> = {},
): PrometheusSettings | undefined {
  const variable = (name: string): string | undefined => env[`HEADROOM_PROMETHEUS_${name}`]?.trim() || undefined;
  const url = given.url ?? variable("URL");
  if (url === undefined) return undefined;
  const seconds = variable("TIMEOUT_SECONDS");
  if (seconds !== undefined && !(Number(seconds) > 0 && Number(seconds) <= 3600))
    throw new InputError(
      `\`HEADROOM_PROMETHEUS_TIMEOUT_SECONDS\` must be above 0 and at most 3600, and is ${code(seconds)}.`,
    );
  return checkedSettings({
    url,
    token: variable("TOKEN"),
    clusterLabel: given.clusterLabel ?? variable("CLUSTER_LABEL"),
    window: given.window ?? variable("WINDOW"),
    timeoutMs: seconds === undefined ? undefined : Math.ceil(Number(seconds) * 1000),
  });
}

/** No message repeats the URL or the token, since either may hold a secret. */
export function checkedSettings(settings: PrometheusSettings): PrometheusSettings {
  const { url, token, clusterLabel, window } = settings;
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new InputError("The address of Prometheus must be a URL that starts with `http://` or `https://`.");
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new InputError("The token for Prometheus holds a space, or a character that is not ASCII.");
  if (clusterLabel !== undefined) readClusterLabel(clusterLabel);
  if (window !== undefined) windowSeconds(window);
  return settings;
}

export function readClusterLabel(text: string): { readonly name: string; readonly value: string | undefined } {
  const [, name, value] = /^([a-zA-Z_]\w*)(?:="?(.+?)"?)?$/.exec(text) ?? [];
  if (name) return { name, value };
  throw new InputError(`The cluster label must be written as \`cluster\` or \`cluster=prod\`, and is ${code(text)}.`);
}

export function windowSeconds(window: string): number {
  const [, count = "0", unit = ""] = /^(\d{1,4})([mhdw])$/.exec(window) ?? [];
  const seconds = Number(count) * (UNIT_SECONDS[unit] ?? 0);
  if (seconds >= 600) return seconds;
  throw new InputError(
    `The window must be 10 minutes or more, written as \`12h\`, \`7d\` or \`2w\`, and is ${code(window)}.`,
  );
}
