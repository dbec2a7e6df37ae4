import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { commitAll, startRepository, writeOverlay, writeOverlays } from "./inputs.mjs";
import { check, interleave, row, timeProgram } from "./measure.mjs";

function findKustomize() {
  for (const [name, verb] of [
    ["kustomize", "build"],
    ["kubectl", "kustomize"],
  ]) {
    const path = spawnSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).stdout.trim();
    if (path) return { name, verb, path };
  }
  throw new Error("The overlay row needs kustomize or kubectl on PATH.");
}

export function overlays({ folder, runs }) {
  const { name, verb, path } = findKustomize();
  const [repository, bin, log] = ["repository", "bin", "calls"].map((entry) => join(folder, entry));
  writeOverlays(repository, 50);
  const base = startRepository(repository);
  writeOverlay(repository, 7, 3);
  commitAll(repository);
  const checkAgainst = (ref, PATH = process.env.PATH) =>
    check([repository, "--base", ref, "--head", "HEAD"], {
      env: { ...process.env, PATH, XDG_CACHE_HOME: mkdtempSync(join(folder, "cache-")) },
    });

  mkdirSync(bin);
  writeFileSync(join(bin, name), `#!/bin/sh\necho "$1" >>'${log}'\nexec '${path}' "$@"\n`, { mode: 0o755 });
  const { environments } = JSON.parse(checkAgainst(base, `${bin}${delimiter}${process.env.PATH}`).output);
  assert.equal(environments.length, 1, "One overlay changed.");
  const renders = readFileSync(log, "utf8")
    .split("\n")
    .filter((call) => call === verb);
  assert.equal(renders.length, 2, "Only the changed overlay is rendered, once on each side.");

  const { render, startUp, change } = interleave(runs, {
    render: () => timeProgram(path, [verb, join(repository, "overlays/site-7")]),
    startUp: () => checkAgainst("HEAD"),
    change: () => checkAgainst(base),
  });
  const beyondStartUp = { ...change, seconds: change.seconds - startUp.seconds };
  const yardstick = { seconds: 2 * render.seconds };
  return [row("one of 50 overlays, beyond start-up", beyondStartUp, yardstick, { against: "two renders", most: 1.5 })];
}
