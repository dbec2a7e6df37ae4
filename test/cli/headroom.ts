import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { dump } from "js-yaml";
import { onTestFinished } from "vitest";
import { run } from "../../src/cli/program.js";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const SHOP = { before: join(PROJECT, "examples/shop/before"), after: join(PROJECT, "examples/shop/after") };

const ENV = { PATH: process.env.PATH, HEADROOM_CACHE_DIR: join(tmpdir(), "headroom-test-cache") };

/** Runs a command line in this process. */
export async function headroom(args: string[], { env = {}, stdin = "", terminal = {} } = {}) {
  const written = { stdout: "", stderr: "" };
  const [stdout, stderr] = ["stdout", "stderr"].map(
    (name) =>
      new Writable({
        write(chunk, _encoding, done) {
          written[name] += chunk;
          done();
        },
      }),
  );
  const code = await run(args, {
    env: { ...ENV, ...env },
    stdout: Object.assign(stdout, terminal),
    stderr,
    stdin: () => Readable.from([Buffer.from(stdin)]),
  });
  return { code, ...written };
}

/** Starts the built command as a process of its own. */
export function spawnHeadroom(args: string[], options = {}) {
  const child = spawn(process.execPath, [join(PROJECT, "dist/cli/main.js"), ...args], { env: ENV, ...options });
  const written = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name]?.setEncoding("utf8").on("data", (text) => (written[name] += text));
  const ended = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...written })));
  return { child, ended };
}

/** A folder that lasts as long as the test. A list stands for a file of those objects. */
export function folder(files = {}): string {
  const root = mkdtempSync(join(tmpdir(), "headroom-cli-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  write(root, files);
  return root;
}

export function write(root: string, files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), Array.isArray(content) ? yaml(content) : content);
  }
}

export const yaml = (objects) => objects.map((each) => dump(JSON.parse(JSON.stringify(each)))).join("---\n");

/** A repository with a commit on `main` for each `[date, files]`. */
export function repository(commits): string {
  const root = folder();
  git(root, ["init", "-q", "-b", "main"]);
  for (const [date, files] of commits) {
    write(root, files);
    git(root, ["add", "-A"]);
    git(root, ["commit", "-qm", "Change"], `${date}T12:00:00Z`);
  }
  return root;
}

export function git(root: string, args: string[], date = "2026-01-01T12:00:00Z"): void {
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.test"];
  const env = { PATH: process.env.PATH, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  execFileSync("git", ["-C", root, ...identity, ...args], { env });
}
