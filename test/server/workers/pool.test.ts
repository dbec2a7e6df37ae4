import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cart, deployment, SHOP } from "../../github/fake/manifests.js";
import { eventually, world } from "../running-server.js";

const REAL_WORKERS = { workers: undefined };
const GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();

/** A git that notes which process reads a repository's files, and hangs at that point when told to. */
function watchedGit(directory: string) {
  const [bin, readers, hang] = ["bin", "readers", "hang"].map((name) => join(directory, name));
  mkdirSync(bin);
  writeFileSync(readers, "");
  const script = `#!/bin/sh
case "$*" in *"cat-file --batch --buffer"*)
  echo $PPID >> ${readers}
  if rm ${hang} 2>/dev/null; then echo $$ > ${hang}.pid; exec sleep 100; fi
esac
exec ${GIT} "$@"`;
  writeFileSync(join(bin, "git"), script, { mode: 0o755 });
  return {
    PATH: `${bin}:${process.env.PATH}`,
    lastReader: () => Number(readFileSync(readers, "utf8").trim().split("\n").at(-1)),
    hangOnce: () => writeFileSync(hang, ""),
    hanging: () => eventually(() => expect(existsSync(`${hang}.pid`)).toBe(true)),
  };
}

describe("an analysis process", () => {
  it("stays for the next push, and never serves a second installation", async () => {
    const { github, server } = await world();
    const git = watchedGit(github.directory);
    await server({ PATH: git.PATH, HEADROOM_WORKERS: "1" }, REAL_WORKERS);
    const pull = await github.repository(SHOP).open(cart(9));
    const first = git.lastReader();
    await pull.push(cart(3));
    expect([pull.check.conclusion, git.lastReader()]).toEqual(["success", first]);

    await github.repository(SHOP, { installation: 2 }).open(cart(9));
    expect(git.lastReader()).not.toBe(first);
    await eventually(() => expect(() => process.kill(first, 0)).toThrow("ESRCH"));
  });

  it("that runs out of time fails the check and names the limit", async () => {
    const { github, server } = await world();
    const git = watchedGit(github.directory);
    const app = await server({ PATH: git.PATH, HEADROOM_ANALYSIS_SECONDS: "2" }, REAL_WORKERS);
    git.hangOnce();
    const pull = await github.repository(SHOP).open(cart(3));

    expect(pull.check.conclusion).toBe("failure");
    expect(pull.check.output.summary).toMatch(/limit of 2 s.*HEADROOM_ANALYSIS_SECONDS/);
    expect(app.lines.flatMap(({ outcome }) => outcome ?? [])).toEqual(["done"]);
  });

  it("that runs out of heap fails the check and names the limit, and is replaced", async () => {
    const { github, server } = await world();
    await server({ HEADROOM_ANALYSIS_HEAP_MIB: "48" }, REAL_WORKERS);
    const many = Array.from({ length: 12_000 }, (_, index) => deployment({ name: `app-${index}` })).join("---\n");
    const pull = await github.repository(SHOP).open({ "shop/many.yaml": many });
    expect(pull.check.conclusion).toBe("failure");
    expect(pull.check.output.summary).toMatch(/limit of 48 MiB of memory.*HEADROOM_ANALYSIS_HEAP_MIB/);

    await pull.push({ "shop/many.yaml": null, ...cart(3) });
    expect(pull.check.conclusion).toBe("success");
  });

  it.each(["killed", "superseded"])("that is stuck holds up no request, and is replaced once %s", async (how) => {
    const { github, server } = await world();
    const git = watchedGit(github.directory);
    const app = await server({ PATH: git.PATH, HEADROOM_WORKERS: "1" }, { ...REAL_WORKERS, waits: false });
    await app.idle();
    git.hangOnce();
    const pull = await github.repository(SHOP).open(cart(3));
    await git.hanging();
    const stuck = git.lastReader();
    expect((await fetch(app.url("/healthz"))).status).toBe(200);
    if (how === "killed") process.kill(stuck, "SIGKILL");
    else await pull.push(cart(4));
    await app.idle();

    const conclusions = pull.repository.checkRuns.map(({ conclusion }) => conclusion);
    expect(conclusions).toEqual(how === "killed" ? ["success"] : ["cancelled", "success"]);
    expect(git.lastReader()).not.toBe(stuck);
  });
});
