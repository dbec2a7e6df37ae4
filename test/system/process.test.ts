import { describe, expect, it } from "vitest";
import { runForRender, runProcess } from "../../src/system/process.js";

const node = (script, options = {}) => runProcess(process.execPath, ["-e", script], options);

describe("runProcess", () => {
  it("passes input, and gives both outputs and the exit code", async () => {
    const exit = await node("process.stdin.pipe(process.stdout); console.error('no'); process.exitCode = 3", {
      input: "hi",
    });
    expect([exit.code, String(exit.stdout), exit.stderr]).toEqual([3, "hi", "no\n"]);
  });

  it("stops the program when the consumer of its output throws", async () => {
    const consume = () => {
      throw new RangeError("enough");
    };
    await expect(node("setInterval(() => console.log(1), 10)", { consume })).rejects.toThrow("enough");
  });
});

describe("runForRender", () => {
  it.each([
    ["limit", process.execPath, "setInterval(() => {}, 1000)", { seconds: 0.1 }],
    ["limit", process.execPath, "console.log('x'.repeat(100))", { outputBytes: 10 }],
    ["program-failed", process.execPath, "process.kill(process.pid, 'SIGKILL')", {}],
    ["program-failed", `${process.execPath}-absent`, "", {}],
  ])("gives the cause %s (case %#)", async (kind, program, script, limits) => {
    await expect(runForRender("node", program, ["-e", script], { limits })).rejects.toMatchObject({ cause: { kind } });
  });

  it.each([
    ["SIGKILL", true],
    ["SIGHUP", undefined],
  ])("says of %s whether it may pass", async (signal, mayPass) => {
    const run = runForRender("node", process.execPath, ["-e", `process.kill(process.pid, '${signal}')`], {});
    expect((await run.catch((error) => error)).cause).toEqual({ kind: "program-failed", mayPass });
  });
});
