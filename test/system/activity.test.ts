import { Writable } from "node:stream";
import { Command } from "commander";
import { afterEach, describe, expect, it, vi } from "vitest";
import { withActivityShown } from "../../src/cli/progress.js";
import { tracked } from "../../src/system/activity.js";
import { runProcess } from "../../src/system/process.js";

async function printedBy(args: string[], isTTY: boolean, action: () => Promise<unknown>): Promise<string> {
  let printed = "";
  const write = (chunk, _, done) => {
    printed += chunk;
    done();
  };
  const stderr = Object.assign(new Writable({ write }), { isTTY, columns: 40 });
  const program = new Command();
  program.command("check").option("--debug").action(action);
  await withActivityShown(program, { stderr }, () => program.parseAsync(["check", ...args], { from: "user" }));
  return printed;
}

afterEach(() => vi.useRealTimers());

describe("--debug", () => {
  const fail = ["-e", "console.error('No', 'such', 'ref'); process.exit(3)"];

  it("gives each command's time and why it failed, without the credentials in an address", async () => {
    const printed = await printedBy(["--debug"], false, () =>
      runProcess(process.execPath, [...fail, "https://ci:hunter2@git.example.com/a.git?token=hunter3"]),
    );
    expect(printed).toMatch(
      /^debug: +\d+\.\d{3} s node -e .* https:\/\/git\.example\.com\/a\.git \(exit 3: No such ref\)\n$/,
    );
  });

  it("does not quote a renderer, whose message may hold a secret", async () => {
    const activity = { kind: "render", what: "helm: The chart" };
    const printed = await printedBy(["--debug"], false, () => runProcess(process.execPath, fail, { activity }));
    expect(printed).toMatch(/ s helm: The chart \(exit 3\)\n$/);
  });

  it("gives the cause behind an error", async () => {
    const failing = () => Promise.reject(new Error("fetch failed", { cause: new Error("ECONNRESET") }));
    const printed = await printedBy(["--debug"], false, () =>
      tracked({ kind: "fetch", what: "GET" }, failing, String).catch(String),
    );
    expect(printed).toContain("GET (fetch failed: ECONNRESET)");
  });
});

describe("progress", () => {
  const taking = (milliseconds: number) => () =>
    tracked(
      { kind: "render", what: "helm: A chart with a very long name" },
      () => vi.advanceTimersByTimeAsync(milliseconds),
      () => undefined,
    );

  it("is one line of a terminal, which is cleared", async () => {
    vi.useFakeTimers();
    expect(await printedBy([], true, taking(5000))).toBe("\r\u001b[KRunning helm: A chart with a very long \r\u001b[K");
  });

  it("is not shown for quick work, nor in a log", async () => {
    vi.useFakeTimers();
    expect(await printedBy([], false, taking(5000))).toBe("");
    expect(await printedBy([], true, taking(100))).toBe("");
  });
});
