import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { load } from "js-yaml";
import { describe, expect, it } from "vitest";
import { cart, deployment, SHOP } from "../github/fake/manifests.js";
import { lacks } from "../installed.js";
import { folder, git, PROJECT, write } from "./headroom.js";

const [HOOK] = load(readFileSync(join(PROJECT, ".pre-commit-hooks.yaml"), "utf8"));

/** The shipped hook, but with the built command in place of an install from the registry. */
function project(files, { args = [], commit = true } = {}) {
  const tools = folder({ headroom: `#!/bin/sh\nexec "${process.execPath}" "${PROJECT}/dist/cli/main.js" "$@"\n` });
  chmodSync(join(tools, "headroom"), 0o755);
  const hooks = [{ ...HOOK, language: "system", args, verbose: true }];
  const root = folder({ ...files, ".pre-commit-config.yaml": JSON.stringify({ repos: [{ repo: "local", hooks }] }) });
  git(root, ["init", "-q", "-b", "main"]);
  git(root, ["add", "-A"]);
  if (commit) git(root, ["commit", "-qm", "Start"]);
  const run = (program, ...words) => {
    const env = { PATH: tools + delimiter + process.env.PATH, HOME: tools };
    const { status, stdout, stderr } = spawnSync(program, words, { cwd: root, env, encoding: "utf8" });
    return { status, output: stdout + stderr };
  };
  const stage = (more) => {
    write(root, more);
    git(root, ["add", ...Object.keys(more)]);
  };
  return { root, run, stage, hook: (...words) => run("pre-commit", "run", ...words) };
}

const FAILS = { status: 1, output: expect.stringContaining("quota-exceeded") };
const fits = (text) => ({ status: 0, output: expect.stringContaining(text) });

describe.skipIf(lacks("pre-commit"))("the pre-commit hook", () => {
  it("judges what is staged, and not what is unstaged or untracked", () => {
    const { root, hook, stage, run } = project(SHOP);
    stage(cart(3));
    write(root, { ...cart(9), "shop/draft.yaml": deployment({ name: "draft", replicas: 20 }) });
    expect(hook()).toEqual(fits("2 → 3"));
    // As a plain git hook, nothing is stashed first.
    expect(run("headroom", "pre-commit")).toEqual(fits("2 → 3"));

    stage(cart(9));
    write(root, cart(3));
    expect(hook()).toEqual(FAILS);
  });

  it("sees a commit that only deletes", () => {
    const { root, hook } = project(SHOP);
    git(root, ["rm", "-q", "shop/quota.yaml"]);
    expect(hook().output).toContain("quota-removed");
  });

  it("stops `git commit --all`, and the first commit", () => {
    const commit = ["-c", "user.name=Test", "-c", "user.email=test@example.test", "commit", "-am", "More"];
    for (const { root, run } of [project(SHOP), project(SHOP, { commit: false })]) {
      run("pre-commit", "install");
      write(root, cart(9));
      expect(run("git", ...commit)).toEqual(FAILS);
    }
  });

  it("audits everything with --all-files, whatever is staged, and compares a file that --files names", () => {
    const { root, hook, stage } = project({ ...SHOP, ...cart(9) });
    stage({ "README.md": "More words.\n" });
    expect(hook().status).toBe(0);
    expect(hook("--all-files")).toEqual(FAILS);

    write(root, cart(3));
    expect(hook("--files", "shop/cart.yaml")).toEqual(fits("9 → 3"));
  });

  it("audits once, though the files come in several batches", () => {
    const pages = Array.from({ length: 1500 }, (_, index) => [`docs/${"page-".repeat(40)}${index}.md`, ""]);
    const { hook } = project({ ...SHOP, ...cart(9), ...Object.fromEntries(pages) });
    const { status, output } = hook("--all-files");
    expect([status, output.match(/quota-exceeded/g)]).toEqual([1, ["quota-exceeded"]]);
  });

  it("compares the commits of --from-ref and --to-ref", () => {
    const { root, hook, stage } = project(SHOP);
    for (const replicas of [9, 3]) {
      stage(cart(replicas));
      git(root, ["commit", "-qm", "Scale"]);
    }
    expect(hook("--from-ref", "HEAD~2", "--to-ref", "HEAD~1")).toEqual(FAILS);
    expect(hook("--from-ref", "HEAD~2", "--to-ref", "HEAD")).toEqual(fits("2 → 3"));
  });

  it("takes a folder and --fix as arguments", () => {
    const { root, hook, stage } = project(SHOP, { args: ["shop", "--fix"] });
    const elsewhere = deployment({ name: "blog", namespace: "blog", memory: "1GB" });
    stage({ "shop/cart.yaml": deployment({ memory: "256m" }), "blog/blog.yaml": elsewhere });
    const { output } = hook();

    expect(output).toContain("files were modified by this hook");
    expect(output).not.toContain("1GB");
    expect(readFileSync(join(root, "shop/cart.yaml"), "utf8")).toBe(deployment({ memory: "256Mi" }));
  });
});
