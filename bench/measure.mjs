import { spawnSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs a program to its end. Exit 1 is a verdict; anything above it means that nothing was measured. */
export function timeProgram(program, args, options = {}) {
  const start = performance.now();
  const result = spawnSync(program, args, {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    ...options,
  });
  const seconds = (performance.now() - start) / 1000;
  if (result.status !== 0 && !(result.status === 1 && result.stdout !== "")) {
    throw new Error(`${program} ${args.join(" ")} failed: ${result.error ?? result.stderr}`);
  }
  return { seconds, mebibytes: Number(result.output[3]) / 1024, output: result.stdout, log: result.stderr };
}

export function timeNode(script, args, options) {
  return timeProgram(process.execPath, ["--require", here("peak-memory.cjs"), here(script), ...args], options);
}

export const bareParse = (folder) => timeNode("bare-parse.mjs", [folder]);

export const check = (args, options) =>
  timeNode("../dist/cli/main.js", ["check", ...args, "--format", "json"], options);

const OFFLINE = { ...process.env, HEADROOM_OFFLINE: "1" };

export const withEmptyCache = (folder) => ({ ...OFFLINE, HEADROOM_CACHE_DIR: mkdtempSync(join(folder, "cache-")) });

/** A check with an empty cache, which is made in `folder`. */
export const coldCheck = (folder, args) => check(args, { env: withEmptyCache(folder) });

/** The same, with its renders counted from what `--debug` lists. A batch counts as all its releases. */
export function countedCheck(folder, args) {
  const result = coldCheck(folder, [...args, "--debug"]);
  const runs = [...result.log.matchAll(/^debug: +[\d.]+ s (?:helm|kustomize): (?:(\d+) releases at once)?/gm)];
  return { ...result, renders: runs.reduce((sum, [, releases = 1]) => sum + Number(releases), 0) };
}

/** The median of the pushes after the first, analysed in one process. */
export function nextPush(repository, base, pushes, env) {
  const { output, mebibytes } = timeNode("next-push.mjs", [join(repository, ".git"), base, ...pushes], { env });
  return { seconds: median(JSON.parse(output).slice(1)), mebibytes };
}

export function findKustomize() {
  for (const [name, verb] of [
    ["kustomize", "build"],
    ["kubectl", "kustomize"],
  ]) {
    const path = spawnSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).stdout.trim();
    if (path) return { name, verb, path };
  }
  throw new Error("This suite needs kustomize or kubectl on PATH.");
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Runs the jobs in turn, so that a busy moment hits them all. Gives each one's median time and peak memory. */
export function interleave(runs, jobs) {
  const rounds = Array.from({ length: runs }, () => Object.values(jobs).map((job) => job()));
  return Object.fromEntries(
    Object.keys(jobs).map((name, index) => {
      const samples = rounds.map((round) => round[index]);
      const seconds = median(samples.map((sample) => sample.seconds));
      const mebibytes = Math.max(...samples.map((sample) => sample.mebibytes));
      return [name, { ...samples[0], seconds, mebibytes }];
    }),
  );
}

/** One line of the result: `measured` as a multiple of `yardstick`, against the most that it may be. */
export function row(work, measured, yardstick, { against = "bare parse", most, mostMebibytes = Infinity }) {
  const ratio = measured.seconds / yardstick.seconds;
  const memoryTarget = mostMebibytes === Infinity ? "" : `, ${mostMebibytes} MiB`;
  return {
    work,
    time: `${measured.seconds.toFixed(3)} s`,
    memory: measured.mebibytes ? `${Math.round(measured.mebibytes)} MiB` : "",
    renders: measured.renders,
    ratio: `${ratio.toFixed(2)} × ${against} (${yardstick.seconds.toFixed(2)} s)`,
    target: `${most} ×${memoryTarget}`,
    met: ratio <= most && !(measured.mebibytes > mostMebibytes),
  };
}
