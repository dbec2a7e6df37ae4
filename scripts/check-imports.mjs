// Fails on import cycles and on imports against the order of the folders. Usage: check-imports.mjs [FOLDER]
import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** A folder imports only those on earlier lines. "." is the top-level files but index.ts. */
const ORDER = [
  ["."],
  ["kubernetes"],
  ["platform"],
  ["system"],
  ["files"],
  ["policy"],
  ["remote"],
  ["renderers"],
  ["deployers"],
  ["environments"],
  ["transition"],
  ["cluster", "usage"],
  ["footprint"],
  ["report"],
  ["rules"],
  ["analysis"],
  ["formats"],
  ["github"],
  ["server"],
  ["cli"],
  ["index.ts"],
];

const COMMENT_LINE = /^[ \t]*(\/\/|\/?\*).*$/gm;
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*["'](\.\.?\/[^"']+)\.js["']/g;

const folderOf = (file) => (file.includes("/") || file === "index.ts" ? file.split("/")[0] : ".");
const rankOf = (file) => ORDER.findIndex((folders) => folders.includes(folderOf(file)));

function importsByFile(root) {
  const files = readdirSync(root, { recursive: true }).filter((file) => file.endsWith(".ts"));
  return new Map(
    files.sort().map((path) => {
      const file = path.replaceAll(sep, "/");
      const source = readFileSync(join(root, path), "utf8").replace(COMMENT_LINE, "");
      const targets = [...source.matchAll(RELATIVE_IMPORT)].map(([, to]) => posix.join(file, "..", `${to}.ts`));
      return [file, new Set(targets)];
    }),
  );
}

function unknownFolders(imports) {
  const folders = new Set([...imports.keys()].filter((file) => rankOf(file) < 0).map(folderOf));
  return [...folders].map((folder) => `Unknown folder: ${folder} has no place in the order`);
}

function importsAgainstOrder(imports) {
  return [...imports].flatMap(([file, targets]) =>
    [...targets]
      .filter((target) => folderOf(target) !== folderOf(file) && rankOf(file) >= 0 && rankOf(target) >= rankOf(file))
      .map((target) => `Against the order: ${file} imports ${target}`),
  );
}

function cycles(imports) {
  const found = [];
  const visited = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) found.push(`Cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" -> ")}`);
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of imports.get(file) ?? []) visit(target, [...trail, file]);
  };
  for (const file of imports.keys()) visit(file, []);
  return found;
}

const imports = importsByFile(process.argv[2] ?? fileURLToPath(new URL("../src", import.meta.url)));
const faults = [...unknownFolders(imports), ...importsAgainstOrder(imports), ...cycles(imports)];
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
