import assert from "node:assert/strict";
import { join } from "node:path";
import { commitAll, startRepository, write, writeOverlay, writeOverlays } from "./inputs.mjs";
import { countedCheck, findKustomize, interleave, row, timeProgram } from "./measure.mjs";

export function overlays({ folder, runs }) {
  const { verb, path } = findKustomize();
  const repository = join(folder, "repository");
  writeOverlays(repository, 50);
  const base = startRepository(repository);
  writeOverlay(repository, 7, 3);
  const edited = commitAll(repository);
  // Only reading every kustomization shows that none of them lists this.
  write(repository, "base/notes.yaml", { owner: "platform" });
  const unread = commitAll(repository);

  const { render, startUp, change } = interleave(runs, {
    render: () => timeProgram(path, [verb, join(repository, "overlays/site-7")]),
    startUp: () => countedCheck(folder, [repository, "--base", edited, "--head", unread]),
    change: () => countedCheck(folder, [repository, "--base", base, "--head", edited]),
  });
  assert.equal(JSON.parse(change.output).environments.length, 1, "One overlay changed.");
  assert.deepEqual([startUp.renders, change.renders], [0, 2], "Only the changed overlay is rendered, once a side.");
  const beyondStartUp = { ...change, seconds: change.seconds - startUp.seconds };
  const yardstick = { seconds: 2 * render.seconds };
  return [row("one of 50 overlays, beyond start-up", beyondStartUp, yardstick, { against: "two renders", most: 1.5 })];
}
