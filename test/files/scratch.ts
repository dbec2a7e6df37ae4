import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder that lasts as long as the test. */
export function scratch(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "headroom-test-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const settings = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgSign=false"];
  const folder = {
    root,
    at: (path) => join(root, path),
    /** A null content deletes the file. */
    write(changes) {
      for (const [path, content] of Object.entries(changes)) {
        mkdirSync(dirname(join(root, path)), { recursive: true });
        if (content === null) rmSync(join(root, path), { recursive: true });
        else writeFileSync(join(root, path), content);
      }
    },
    git: (...args) =>
      execFileSync("git", ["-C", root, ...settings, ...args], { encoding: "utf8", stdio: "pipe" }).trim(),
    commit(changes = {}) {
      folder.write(changes);
      folder.git("add", "--all");
      folder.git("commit", "--allow-empty", "--message", "Change");
      return folder.git("rev-parse", "HEAD");
    },
  };
  folder.write(files);
  return folder;
}

/** A repository whose branch `main` has one commit. */
export function scratchRepository(files = {}) {
  const folder = scratch(files);
  folder.git("init", "--initial-branch=main");
  return { ...folder, first: folder.commit() };
}
