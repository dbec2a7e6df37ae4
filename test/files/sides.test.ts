import { describe, expect, test } from "vitest";
import { check } from "../../src/analysis/check.js";
import { InputError } from "../../src/input-error.js";
import { deployment, quota, yaml } from "../scenario.js";
import { scratch, scratchRepository } from "./scratch.js";

const web = (replicas) => yaml([deployment("web", { replicas })]);
const limit = (pods) => yaml([quota({ pods })]);

/** Each workload as `file: replicas before -> after`. */
async function changes(options) {
  const { environments } = await check(options);
  return environments.flatMap(({ workloads }) =>
    workloads.map(
      ({ file, base, head }) => `${file}: ${base?.replicas.min ?? "none"} -> ${head?.replicas.min ?? "none"}`,
    ),
  );
}

describe("with a ref", () => {
  function branched() {
    const repository = scratchRepository({ "k8s/web.yaml": web(1), "k8s/quota.yaml": limit(9) });
    repository.commit({ "k8s/web.yaml": web(7) });
    repository.git("switch", "--create", "topic", repository.first);
    repository.commit({ "k8s/web.yaml": web(2) });
    repository.write({ "k8s/web.yaml": web(3) });
    return repository;
  }

  test("the base is the merge base, and the head is the work tree unless it is named", async () => {
    const { root } = branched();
    expect(await changes({ path: root, base: "main" })).toEqual(["k8s/web.yaml: 1 -> 3"]);
    expect(await changes({ path: root, base: "main", head: "topic" })).toEqual(["k8s/web.yaml: 1 -> 2"]);
    expect(await changes({ path: root, head: "main" })).toEqual(["k8s/web.yaml: none -> 7"]);
  });

  test("files are named from the path, which need only be in the commits", async () => {
    const repository = branched();
    for (const path of ["k8s", "k8s/web.yaml"])
      expect(await changes({ path: repository.at(path), base: "main" })).toEqual(["web.yaml: 1 -> 3"]);
    repository.write({ k8s: null });
    expect(await changes({ path: repository.at("k8s"), base: "main", head: "topic" })).toEqual(["web.yaml: 1 -> 2"]);
  });

  test("a bare repository is read", async () => {
    const [source, bare] = [branched(), scratch()];
    bare.git("clone", "--bare", source.root, ".");
    expect(await changes({ path: bare.root, base: "main", head: "topic" })).toEqual(["k8s/web.yaml: 1 -> 2"]);
    expect(await changes({ path: bare.root })).toEqual(["k8s/web.yaml: none -> 2"]);
  });

  test("what cannot be compared is explained", async () => {
    const [source, shallow, plain] = [branched(), scratch(), scratch()];
    shallow.git("clone", "--depth=1", "--no-single-branch", `file://${source.root}`, ".");
    for (const [options, words] of [
      [{ path: shallow.root, base: "origin/main" }, "git fetch --unshallow"],
      [{ path: source.root, base: "mian" }, "`--base` is `mian`"],
      [{ path: source.root, base: "^main" }, "`--base` is `^main`"],
      [{ path: source.root, base: "--output=x" }, "`--base` is `--output=x`"],
      [{ path: source.root, head: "nope" }, "`--head` is `nope`"],
      [{ path: source.at("nope"), head: "main" }, "neither on disk nor in the commits"],
      [{ path: source.at("nope") }, "no such file or folder"],
      [{ path: plain.root, base: "main" }, "a ref needs `git` and a repository"],
      [{ path: source.root, base: "main", env: { PATH: plain.root } }, "`git`"],
      [{ path: "-", base: "main" }, "no commits"],
    ]) {
      const error = await check(options).catch((thrown) => thrown);
      expect([error instanceof InputError, error.message]).toEqual([true, expect.stringContaining(words)]);
    }
  });
});

test("folders, files of any name and standard input compare with each other", async () => {
  const { at } = scratch({
    "old/web.yaml": web(1),
    "old/api.yaml": yaml([deployment("api")]),
    "new/web.yaml": web(2),
    "next.txt": web(3),
  });
  expect(await changes({ path: at("new"), base: at("old") })).toEqual(["web.yaml: 1 -> 2", "api.yaml: 1 -> none"]);
  expect(await changes({ path: at("next.txt"), base: at("old/web.yaml") })).toEqual(["next.txt: 1 -> 3"]);
  expect(await changes({ path: at("next.txt") })).toEqual(["next.txt: none -> 3"]);
  expect(await changes({ path: at("new/web.yaml"), base: at("old") })).toEqual(["web.yaml: 1 -> 2"]);
  expect(await changes({ path: "-", base: at("new"), stdin: Buffer.from(web(4)) })).toEqual(["stdin.yaml: 2 -> 4"]);
});

test("what git ignores is left out, unless it is asked for by name", async () => {
  const policy = "rules: {best-effort: error}\n";
  const { root, at } = scratchRepository({
    ".gitignore": "out\n",
    "out/web.yaml": web(1),
    ".github/capacity.yml": policy,
  });
  expect([await changes({ path: root }), await changes({ path: root, base: scratch().root })]).toEqual([[], []]);
  expect(await changes({ path: at("out") })).toEqual(["web.yaml: none -> 1"]);
  expect((await check({ path: at("out") })).conclusion).toBe("failure");
});

test("without git, a folder is still audited, under the policy above it", async () => {
  const { at } = scratchRepository({ "k8s/web.yaml": web(1), ".github/capacity.yml": "rules: {best-effort: error}\n" });
  expect((await check({ path: at("k8s"), env: { PATH: scratch().root } })).conclusion).toBe("failure");
});
