import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CommitCache, commitTree } from "../../../src/files/trees/commit.js";
import { folderTree } from "../../../src/files/trees/folder.js";
import { memoryTree } from "../../../src/files/trees/memory.js";
import { workTree } from "../../../src/files/trees/work-tree.js";
import { scratch, scratchRepository } from "../scratch.js";

async function contentsOf(tree) {
  const contents = await tree.read([...(await tree.list()).keys(), "absent.yaml"]);
  return Object.fromEntries([...contents].map(([path, bytes]) => [path, String(bytes)]));
}

describe.each([
  ["a folder", (repository) => folderTree(repository.root)],
  ["a work tree", (repository) => workTree(repository.root)],
  ["a commit", (repository) => commitTree(repository.root, repository.commit())],
])("%s", (_, open) => {
  test("gives each file its bytes, and the id that git would", async () => {
    const files = { "a b/é\t\n.yaml": "one", "empty.yaml": "", "large.yaml": "x\n".repeat(300_000), "-z.yaml": "one" };
    const tree = open(scratchRepository(files));
    const ids = async (each) => Object.fromEntries([...(await each.list())].map(([path, { id }]) => [path, id]));
    expect(await contentsOf(tree)).toEqual(files);
    expect(await ids(tree)).toEqual(await ids(memoryTree(files)));
  });

  test("follows links that stay inside, and no others", async () => {
    const outside = scratch({ "secret.yaml": "outside" });
    const repository = scratchRepository({ "shared/q.yaml": "inside", "shared2/x.yaml": "other" });
    const links = {
      "file.yaml": "shared/q.yaml",
      folder: "shared",
      "twice.yaml": "folder/q.yaml",
      "absolute.yaml": outside.at("secret.yaml"),
      up: `../${outside.root.split("/").at(-1)}`,
      "shared/loop": "..",
      self: "self",
    };
    for (const [link, target] of Object.entries(links)) symlinkSync(target, repository.at(link));
    const tree = open(repository);
    const inside = ["shared/q.yaml", "file.yaml", "folder/q.yaml", "twice.yaml"].map((path) => [path, "inside"]);
    expect(await contentsOf(tree)).toEqual({ ...Object.fromEntries(inside), "shared2/x.yaml": "other" });
    for (const path of ["absolute.yaml", "up/secret.yaml", `${links.up}/secret.yaml`])
      expect(await tree.readFile(path)).toBeUndefined();
  });
});

describe("a work tree", () => {
  test("has what is on disk and not ignored, and its search misses none of it", async () => {
    const repository = scratchRepository({
      "edited.yaml": "old",
      "gone.yaml": "x",
      "forced.yaml": "word",
      "assumed.yaml": "old",
      "other.yaml": "x",
    });
    repository.git("update-index", "--assume-unchanged", "assumed.yaml");
    repository.write({ ".gitignore": "forced.yaml\nbuild\n", "build/x.yaml": "word", "gone.yaml": null });
    repository.write({ "edited.yaml": "word", "new.yaml": "word", "assumed.yaml": "word" });
    symlinkSync("forced.yaml", repository.at("link.yaml"));
    const tree = workTree(repository.root);
    const matching = ["assumed.yaml", "edited.yaml", "forced.yaml", "link.yaml", "new.yaml"];
    expect([...(await tree.list()).keys()].sort()).toEqual([".gitignore", ...matching, "other.yaml"]);
    expect([...(await tree.search(["word"]))].sort()).toEqual(matching);
    expect((await tree.list()).get("assumed.yaml").id).toBe((await tree.list()).get("forced.yaml").id);
  });

  test("takes from git what a sparse checkout leaves out", async () => {
    const files = { "in/a.yaml": "a", "out/b.yaml": "word" };
    const repository = scratchRepository(files);
    repository.git("sparse-checkout", "set", "in");
    const tree = workTree(repository.root);
    expect([await contentsOf(tree), await tree.search(["word"])]).toEqual([files, ["out/b.yaml"]]);
  });

  test("does not follow a folder that became a link to the outside", async () => {
    const repository = scratchRepository({ "apps/a.yaml": "inside" });
    rmSync(repository.at("apps"), { recursive: true });
    symlinkSync(scratch({ "a.yaml": "from outside" }).root, repository.at("apps"));
    expect(await contentsOf(workTree(repository.root))).toEqual({});
  });
});

test("a commit is listed and searched rightly from what is known of another", async () => {
  const cache = new CommitCache();
  const repository = scratchRepository({
    "kept.yaml": "word",
    "gone.yaml": "word",
    "edited.yaml": "old",
    "turns.yaml": "x",
  });
  await commitTree(repository.root, repository.first, { cache }).search(["word"]);
  repository.write({ "turns.yaml": null });
  mkdirSync(repository.at("turns.yaml"));
  const commit = repository.commit({ "gone.yaml": null, "edited.yaml": "word", "turns.yaml/a.yaml": "word" });
  const trace = scratch().at("trace");
  const tree = commitTree(repository.root, commit, { cache, env: { ...process.env, GIT_TRACE: trace } });
  const paths = ["edited.yaml", "kept.yaml", "turns.yaml/a.yaml"];
  expect([[...(await tree.list()).keys()].sort(), [...(await tree.search(["word"]))].sort()]).toEqual([paths, paths]);
  expect(readFileSync(trace, "utf8").match(/(?<=built-in: git )\S+/g)).toEqual(["diff-tree"]);
});

test("an object that the repository lacks is an error, and not an empty file", async () => {
  const repository = scratchRepository({ "a.yaml": "a" });
  const id = repository.git("rev-parse", "HEAD:a.yaml");
  rmSync(repository.at(`.git/objects/${id.slice(0, 2)}/${id.slice(2)}`));
  await expect(commitTree(repository.root, repository.first).readFile("a.yaml")).rejects.toThrow("lacks the object");
});

test.each([
  ["a small commit is read once for all its searches", "", ["ls-tree", "cat-file"]],
  ["a large commit is searched by git", "x".repeat(7 * 2 ** 20), ["ls-tree", "cat-file", "grep", "grep", "cat-file"]],
])("%s", async (_, filling, calls) => {
  const repository = scratchRepository({
    "a.yaml": "one",
    "b.json": "two",
    "c.txt": "one",
    "wide.yaml": Buffer.from("three", "utf16le"),
    "filling.yaml": filling,
  });
  const trace = scratch().at("trace");
  const tree = commitTree(repository.root, repository.first, { env: { ...process.env, GIT_TRACE: trace } });
  expect([await tree.search(["one"]), await tree.search(["two"])]).toEqual([
    ["a.yaml", "wide.yaml"],
    ["b.json", "wide.yaml"],
  ]);
  expect(String((await tree.read(["a.yaml"])).get("a.yaml"))).toBe("one");
  expect(readFileSync(trace, "utf8").match(/(?<=built-in: git )\S+/g)).toEqual(calls);
});
