import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

export const MI = 2 ** 20;
/** The data starts this many minutes ago, and runs on for a while so that it does not go stale during a test. */
const PAST = 180;
const FUTURE = 30;

/** A series. `value` is a number, or a function of the minute, which is negative in the past. */
export const gauge = (metric, labels, value) => ({ metric, labels, value });

export function counter(metric, labels, perSecond) {
  let total = 0;
  return gauge(metric, labels, (minute) => (total += 60 * at(perSecond, minute)));
}

const at = (value, minute) => (typeof value === "function" ? value(minute) : value);

function openMetrics(series) {
  const now = Math.floor(Date.now() / 1000);
  const lines = series.flatMap(({ metric, labels, value }) => {
    const name = `${metric}{${Object.entries(labels).map(([key, text]) => `${key}=${JSON.stringify(text)}`)}}`;
    return Array.from({ length: PAST + FUTURE }, (_, index) => index - PAST).map(
      (minute) => `${name} ${at(value, minute)} ${now + minute * 60}`,
    );
  });
  return `${lines.join("\n")}\n# EOF\n`;
}

export type RealPrometheus = Awaited<ReturnType<typeof startPrometheus>>;

/** A real Prometheus on loopback, which holds these series and scrapes nothing. */
export async function startPrometheus(series, config = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "headroom-prometheus-"));
  writeFileSync(join(cwd, "series.txt"), openMetrics(series));
  writeFileSync(join(cwd, "prometheus.yml"), JSON.stringify(config));
  execFileSync("promtool", ["tsdb", "create-blocks-from", "openmetrics", "series.txt", "data"], { cwd });
  const args = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0"];
  const server = spawn("prometheus", args, { cwd, stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(server, "close");
  let log = "";
  server.stderr.on("data", (text) => (log += text));
  const address = () => /Listening on.*address=(127\.0\.0\.1:\d+)/.exec(log)?.[1];
  while (!(address() && log.includes("Server is ready"))) {
    if (server.exitCode !== null) throw new Error(`Prometheus did not start:\n${log}`);
    await setTimeout(20);
  }
  const url = `http://${address()}`;
  return {
    url,
    async api(path, parameters) {
      const answer = await (await fetch(`${url}/api/v1/${path}?${new URLSearchParams(parameters)}`)).json();
      if (answer.status !== "success") throw new Error(`${answer.error} in ${JSON.stringify(parameters)}`);
      return answer.data;
    },
    async stop() {
      server.kill();
      await ended;
      rmSync(cwd, { recursive: true });
    },
  };
}

/** What cAdvisor reports of one container: itself, scraped twice, and its pod's cgroup and sandbox. */
export function cadvisor(labels, { cpu, memory }) {
  return [{ job: "a" }, { job: "b" }, { container: "" }, { container: "POD" }].flatMap((more) => [
    counter("container_cpu_usage_seconds_total", { ...labels, ...more }, cpu),
    gauge("container_memory_working_set_bytes", { ...labels, ...more }, memory),
  ]);
}
