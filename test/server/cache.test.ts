import { randomBytes } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { FetchError } from "../../src/github/git/clone.js";
import { RepositoryCache } from "../../src/server/cache.js";
import { createLog } from "../../src/server/log.js";
import { cart, SHOP } from "../github/fake/manifests.js";
import { world } from "./running-server.js";

const MIB = 2 ** 20;

async function openCache(mostBytes: number, directory = mkdtempSync(join(tmpdir(), "headroom-cache-"))) {
  const cache = new RepositoryCache(directory, mostBytes, { PATH: process.env.PATH }, createLog("silent", []));
  onTestFinished(() => cache.close().then(() => rmSync(directory, { recursive: true, force: true })));
  await cache.open();
  return { cache, directory };
}

/** Stores a mebibyte, and gives the folder. */
async function fill(folder: string) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "render"), randomBytes(MIB));
  await new Promise((resolve) => setTimeout(resolve, 5));
  return folder;
}

describe("the cache", () => {
  it("gives two installations two folders for the same address", async () => {
    const { cache } = await openCache(10 * MIB);
    const [one, two, again] = [
      await cache.use(1, "a", fill),
      await cache.use(2, "a", fill),
      await cache.use(1, "a", fill),
    ];
    expect(two).not.toBe(one);
    expect(again).toBe(one);
  });

  it("drops the least recently used past its cap", async () => {
    const { cache } = await openCache(2.5 * MIB);
    const folders = [];
    for (const url of ["a", "b", "a", "c"]) folders.push(await cache.use(1, url, fill));
    await cache.tidy();
    expect(folders.map(existsSync)).toEqual([true, false, true, true]);
    expect(cache.bytes).toBeLessThan(2.5 * MIB);
  });

  it("leaves a folder until the job that reads it has ended", async () => {
    const { cache } = await openCache(0);
    const folder = await cache.use(1, "a", async (shared) => {
      await cache.use(1, "a", fill);
      await cache.tidy();
      expect(existsSync(join(shared, "render"))).toBe(true);
      return shared;
    });
    expect(existsSync(folder)).toBe(false);
  });

  it("takes over and counts an earlier process's folders, and touches nothing else", async () => {
    const { cache, directory } = await openCache(10 * MIB);
    const folder = await cache.use(1, "a", fill);
    const foreign = await fill(join(folder, "..", "notes"));
    expect(await (await openCache(10 * MIB, directory)).cache.use(1, "a", async (same) => same)).toBe(folder);

    await (await openCache(0, directory)).cache.tidy();
    expect([folder, foreign].map(existsSync)).toEqual([false, true]);
  });

  it.each([
    ["all of it when the disk is full", "fatal: write error: No space left on device", [false, false]],
    ["one repository when git cannot read it", "fatal: bad object refs/heads/main", [false, true]],
    ["nothing when the network is at fault", "fatal: unable to access 'a': Connection refused", [true, true]],
  ])("clears %s", async (_name, words, left) => {
    const { cache } = await openCache(10 * MIB);
    const folders = [await cache.use(1, "a", fill), await cache.use(2, "b", fill)];
    const fault = new FetchError(words);
    await expect(cache.use(1, "a", () => Promise.reject(fault))).rejects.toBe(fault);
    expect(folders.map(existsSync)).toEqual(left);
  });
});

describe("a check", () => {
  const overwrite = (content: string) => (path: string) => {
    chmodSync(path, 0o600);
    writeFileSync(path, content);
  };

  it("comes to the right verdict whatever has happened to the clone", async () => {
    const { github, server } = await world();
    await server();
    const pull = await github.repository(SHOP).open(cart(3));
    const damages = [
      [/objects/, overwrite("garbage")],
      [/objects/, overwrite("")],
      [/objects/, rmSync],
      [/refs/, overwrite(`${"1".repeat(40)}\n`)],
      [/config$/, overwrite("[[[")],
      [/HEAD$/, rmSync],
    ] as const;
    for (const [index, [pattern, damage]] of damages.entries()) {
      const files = readdirSync(github.env.HEADROOM_CACHE_DIR, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => join(parentPath, name))
        .filter((path) => pattern.test(path.split("clone.git")[1] ?? ""));
      expect(files).not.toEqual([]);
      for (const path of files) damage(path);
      await pull.push(cart(9 + index));
      expect(pull.check.output.summary, `damage ${index}`).toContain(`2 → ${9 + index}`);
    }
  });

  it("is made though the repository is larger than the whole cache", async () => {
    const { github, server } = await world();
    await server({ HEADROOM_CACHE_MIB: "0" });
    const pull = await github.repository(SHOP).open(cart(9));
    await pull.push(cart(3));
    expect(pull.check.conclusion).toBe("success");
  });

  it("ends with the cause when the cache cannot be written", async () => {
    const { github, server } = await world();
    await server();
    rmSync(github.env.HEADROOM_CACHE_DIR, { recursive: true });
    writeFileSync(github.env.HEADROOM_CACHE_DIR, "");
    const { check } = await github.repository(SHOP).open(cart(3));
    expect(check).toMatchObject({ conclusion: "failure", output: { summary: expect.stringContaining("ENOTDIR") } });
  });
});
