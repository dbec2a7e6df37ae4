// npm run bench -- [SUITE…] [--runs N] [--checkout FOLDER] [--clones FOLDER]. docs/performance.md has the method.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { markdownTable } from "markdown-table";
import { action } from "./action.mjs";
import { apps, audits } from "./apps.mjs";
import { cluster, replicas, stalls } from "./cluster.mjs";
import { commits } from "./commits.mjs";
import { load } from "./load.mjs";
import { overlays } from "./overlays.mjs";
import { checkout, repository, scale } from "./repository.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "5" }, checkout: { type: "string" }, clones: { type: "string" } },
});

/** Each gets an empty folder, and returns rows as `row` in measure.mjs makes them. */
const SUITES = {
  repository,
  ...(values.checkout && { checkout }),
  scale,
  overlays,
  ...(values.clones && { commits }),
  apps,
  audits,
  cluster,
  replicas,
  stalls,
  action,
  load,
};

const names = positionals.length > 0 ? positionals : Object.keys(SUITES);
const runs = Number(values.runs);
if (!names.every((name) => Object.hasOwn(SUITES, name)) || !(Number.isInteger(runs) && runs > 0)) {
  console.error(
    `Usage: npm run bench -- [${Object.keys(SUITES).join("|")}]… [--runs N] [--checkout FOLDER] [--clones FOLDER]`,
  );
  process.exit(2);
}

const rows = [];
for (const name of names) {
  console.error(`Measuring ${name}…`);
  const folder = mkdtempSync(join(tmpdir(), "headroom-bench-"));
  try {
    rows.push(
      ...(await SUITES[name]({
        folder,
        runs,
        checkout: values.checkout,
        clones: values.clones && resolve(values.clones),
      })),
    );
  } catch (error) {
    console.error(error);
    rows.push({ work: name, ratio: "not measured", met: false });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
console.log(
  markdownTable([
    ["work", "time", "memory", "renders", "ratio", "at most", "met"],
    ...rows.map(({ work, time, memory, renders, ratio, target, met }) => [
      work,
      time,
      memory,
      renders?.toString(),
      ratio,
      target,
      met ? "yes" : "NO",
    ]),
  ]),
);
process.exitCode = rows.every(({ met }) => met) ? 0 : 1;
