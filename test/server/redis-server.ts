import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";

/** In CI a missing Redis fails the tests that need it. */
export const NO_REDIS = !process.env.CI && spawnSync("redis-server", ["--version"]).status !== 0;

/** A real Redis on loopback, which keeps nothing on disk. */
export class RedisServer {
  private child: ChildProcess;

  private constructor(readonly port: number) {}

  static async start(): Promise<RedisServer> {
    const probe = createServer();
    await once(probe.listen(0, "127.0.0.1"), "listening");
    const redis = new RedisServer((probe.address() as AddressInfo).port);
    await once(probe.close(), "close");
    await redis.restart();
    return redis;
  }

  get url(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  /** It comes back empty. */
  async restart(): Promise<void> {
    await this.stop();
    const args = ["--bind", "127.0.0.1", "--port", String(this.port), "--save", "", "--dbfilename", "never-written"];
    this.child = spawn("redis-server", args, { cwd: tmpdir(), stdio: ["ignore", "pipe", "inherit"] });
    let output = "";
    await new Promise<void>((resolve, reject) => {
      this.child.on("error", reject).on("exit", () => reject(new Error(`redis-server ended: ${output}`)));
      this.child.stdout.on("data", (chunk) => {
        output += chunk;
        if (output.includes("Ready to accept connections")) resolve();
      });
    });
  }

  /** Its connections stay open and get no answer, as across a broken network. */
  freeze(): void {
    this.child.kill("SIGSTOP");
  }

  thaw(): void {
    this.child.kill("SIGCONT");
  }

  async stop(): Promise<void> {
    if (this.child?.kill("SIGKILL")) await once(this.child, "exit");
  }
}
