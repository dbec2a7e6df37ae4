import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { tmpdir } from "node:os";
import { resolve } from "node:path";

/** `headroom serve`, as built, in a process of its own. */
export class Replica {
  output = "";
  port = 0;
  /** The exit code, or the signal. */
  readonly ended: Promise<number | string>;

  private constructor(readonly child: ChildProcess) {
    this.ended = once(child, "exit").then(([code, signal]) => code ?? signal);
  }

  static async start(env: NodeJS.ProcessEnv, cwd = tmpdir()): Promise<Replica> {
    const replica = new Replica(spawn(process.execPath, [resolve("dist/cli/main.js"), "serve"], { env, cwd }));
    await new Promise<void>((listening, failed) => {
      replica.ended.then(() => failed(new Error(`The server ended: ${replica.output}`)));
      for (const stream of [replica.child.stdout, replica.child.stderr])
        stream.on("data", (chunk) => {
          replica.output += chunk;
          replica.port ||= Number(/"port":(\d+),/.exec(replica.output)?.[1] ?? 0);
          if (replica.port) listening();
        });
    });
    return replica;
  }

  url(path = "/api/github/webhooks"): string {
    return `http://127.0.0.1:${this.port}${path}`;
  }

  /** A metric that has no labels. */
  async metric(name: string): Promise<number> {
    const text = await (await fetch(this.url("/metrics"))).text();
    return Number(new RegExp(`^${name} (.*)$`, "m").exec(text)?.[1]);
  }

  stop(signal: NodeJS.Signals): Promise<number | string> {
    this.child.kill(signal);
    return this.ended;
  }
}
