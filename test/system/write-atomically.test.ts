import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { writeAtomically } from "../../src/system/write-atomically.js";

it("keeps the old file, and leaves no draft, when a write fails halfway", async () => {
  const folder = mkdtempSync(join(tmpdir(), "headroom-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "quota.yaml");
  await writeAtomically(file, "old", 0o666);
  function* interrupted() {
    yield "ne";
    throw new Error("The disk is full.");
  }
  await expect(writeAtomically(file, interrupted())).rejects.toThrow("The disk is full.");
  expect(readFileSync(file, "utf8")).toBe("old");
  expect(statSync(file).mode & 0o777).toBe(0o666);
  expect(readdirSync(folder)).toEqual(["quota.yaml"]);
});
