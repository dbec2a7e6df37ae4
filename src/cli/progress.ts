import type { Command } from "commander";
import { withoutControls } from "../formats/sentence.js";
import { type Activity, type ActivityEvent, watchActivity } from "../system/activity.js";
import type { Context } from "./context.js";

const CLEAR_LINE = "\r\u001b[K";
/** A quick check shows nothing. */
const QUIET_MS = 1000;

/** Those whose command shows progress of its own. */
const showing = new WeakSet<Context>();

function showLine({ stderr }: Context, text: string): void {
  // A line that wraps cannot be cleared.
  if (stderr.isTTY) stderr.write(`${CLEAR_LINE}${withoutControls(text).slice(0, (stderr.columns || 80) - 1)}`);
}

/** Runs long work with one line of progress on a terminal, and clears that line at the end. */
export async function withProgress<T>(
  context: Context,
  work: (show: (text: string) => void) => Promise<T>,
): Promise<T> {
  showing.add(context);
  return work((text) => showLine(context, text)).finally(() => {
    showing.delete(context);
    showLine(context, "");
  });
}

/** Runs a command line. It lists each command and fetch for `--debug`, or else shows a terminal what takes the time. */
export async function withActivityShown(
  program: Command,
  context: Context,
  run: () => Promise<unknown>,
): Promise<void> {
  let stop: (() => void) | undefined;
  program.hook("preAction", (_, command) => {
    if (!command.options.some(({ long }) => long === "--debug")) return;
    if (command.opts().debug) stop = watchActivity((event) => logActivity(context, event));
    else if (context.stderr.isTTY) stop = watchActivity(progressLine(context));
  });
  try {
    await run();
  } catch (error) {
    if (stop) showLine(context, "");
    throw error;
  } finally {
    stop?.();
  }
}

function logActivity({ stderr }: Context, event: ActivityEvent): void {
  if (event.is === "started") return;
  const line =
    event.is === "note"
      ? `${" ".repeat(9)} ${event.text}`
      : `${event.seconds.toFixed(3).padStart(7)} s ${event.activity.what}${event.failure ? ` (${event.failure})` : ""}`;
  stderr.write(`${stderr.isTTY ? CLEAR_LINE : ""}debug: ${withoutControls(line)}\n`);
}

function doing({ kind, what }: Activity): string {
  if (kind === "command") return `Running ${what.split(" ")[0]}`;
  return kind === "fetch" ? `Fetching ${what.split(" ").at(-1)}` : `Running ${what.replaceAll("`", "")}`;
}

/** The line is clear whenever nothing runs, so it never gets in the way of what a command prints. */
function progressLine(context: Context): (event: ActivityEvent) => void {
  const running = new Set<Activity>();
  let [rendered, isDue, isShown] = [0, false, false];
  const draw = (): void => {
    const [oldest] = running;
    if (!isDue || showing.has(context) || !(oldest || isShown)) return;
    showLine(context, oldest ? `${rendered > 0 ? `${rendered} rendered. ` : ""}${doing(oldest)}` : "");
    isShown = oldest !== undefined;
  };
  setTimeout(() => {
    isDue = true;
    draw();
  }, QUIET_MS).unref();
  return (event) => {
    if (event.is === "note") return;
    if (event.is === "started") running.add(event.activity);
    else if (running.delete(event.activity) && event.activity.kind === "render") rendered++;
    draw();
  };
}
