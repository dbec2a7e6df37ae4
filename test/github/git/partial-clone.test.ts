import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { commitTree } from "../../../src/files/trees/commit.js";
import { headOf } from "../../../src/github/git/clone.js";
import { PartialClone } from "../../../src/github/git/partial-clone.js";
import { folder } from "../../cli/headroom.js";
import { github, useGitHub } from "../action/runner.js";

useGitHub();

async function cloneFor(pull) {
  const token = github.issueToken(1);
  const clone = new PartialClone({
    directory: join(folder(), "clone.git"),
    url: pull.repository.json.clone_url,
    token: async () => token,
    env: process.env,
    signal: new AbortController().signal,
  });
  const tip = await clone.tipOf("main");
  await clone.fetch([tip, headOf(pull)]);
  return { clone, tip: tip.commit };
}

function countOf(type, { directory }) {
  const args = ["-C", directory, "cat-file", "--batch-all-objects", "--batch-check=%(objecttype)"];
  return execFileSync("git", args, { encoding: "utf8" }).split(`${type}\n`).length - 1;
}

function addCommits(repository, count) {
  for (let index = 0; index < count; index++) repository.commit({ "log.txt": `${github.nextId()}` });
}

const readFrom = (clone, commit, file) =>
  clone.whileFetchingFiles(async (fetchFiles) =>
    String(await commitTree(clone.directory, commit, { env: clone.env, fetchFiles }).readFile(file)),
  );

it("holds little history, and only the files that were read", async () => {
  const repository = github.repository({ "a.yaml": "a: 1\n", "film.mp4": "frames" });
  addCommits(repository, 30);
  const pull = repository.addPull({ "README.md": "Hello.\n" });
  const { clone, tip } = await cloneFor(pull);

  expect(await clone.mergeBase(tip, pull.head)).toBe(tip);
  expect([countOf("commit", clone) < 10, countOf("blob", clone)]).toEqual([true, 0]);
  expect(await readFrom(clone, pull.head, "a.yaml")).toBe("a: 1\n");
  expect(countOf("blob", clone)).toBe(1);
});

it.each([
  ["filters", "true"],
  ["cannot filter", "false"],
])("merges edits to one file from far back, with a server that %s", async (_, allowFilter) => {
  const lines = (first, last) => ({ "a.yaml": `a: ${first}\nb: 0\nc: 0\nd: 0\ne: ${last}\n` });
  const repository = github.repository(lines(0, 0));
  repository.git(["config", "uploadpack.allowFilter", allowFilter]);
  const pull = repository.addPull(lines(1, 0));
  repository.commit(lines(0, 2));
  addCommits(repository, 20);
  const { clone, tip } = await cloneFor(pull);

  expect(await readFrom(clone, await clone.merge(tip, pull.head), "a.yaml")).toBe(lines(1, 2)["a.yaml"]);
});

it("fails work that goes on without a file that could not be fetched", async () => {
  const pull = github.repository({ "a.yaml": "a: 1\n" }).addPull({ "b.yaml": "b: 1\n" });
  const { clone } = await cloneFor(pull);
  github.fail("git", { status: 400 });
  const forgiving = (fetchFiles) =>
    commitTree(clone.directory, pull.head, { env: clone.env, fetchFiles })
      .readFile("a.yaml")
      .catch(() => undefined);
  await expect(clone.whileFetchingFiles(forgiving)).rejects.toThrow("could not be fetched");
});

it("finds a merge base that the whole history gives too, however the branches have merged", async () => {
  // Each step commits on one of three branches, and may merge another.
  const step = fc.tuple(fc.nat(2), fc.option(fc.nat(2), { freq: 2 }), fc.integer({ min: 1, max: 6 }));
  const histories = fc.array(step, { minLength: 10, maxLength: 25 });
  const property = fc.asyncProperty(histories, async (steps) => {
    const repository = github.repository({ "a.yaml": "a: 1\n" });
    const pull = repository.addPull({});
    const refs = ["refs/heads/main", `refs/pull/${pull.number}/head`, "refs/heads/side"];
    const tips = refs.map(() => repository.tip());
    let mark = 0;
    const stream = steps.flatMap(([on, merged, count]) =>
      Array.from({ length: count }, (_, index) => {
        const merge = index === 0 && merged !== null && tips[merged] !== tips[on] ? `merge ${tips[merged]}\n` : "";
        const from = tips[on];
        tips[on] = `:${++mark}`;
        return `commit ${refs[on]}\nmark :${mark}\ncommitter T <t@invalid> ${1_800_000_000 + mark} +0000\ndata 0\nfrom ${from}\n${merge}\n`;
      }),
    );
    repository.git(["fast-import", "--quiet", "--force"], Buffer.from(stream.join("")));
    pull.head = repository.tip(refs[1]);
    const { clone, tip } = await cloneFor(pull);

    const truth = repository.git(["merge-base", "--all", tip, pull.head]).split("\n");
    expect(truth).toContain(await clone.mergeBase(tip, pull.head));
  });
  await fc.assert(property, { seed: 15, numRuns: 25, endOnFailure: true });
});
