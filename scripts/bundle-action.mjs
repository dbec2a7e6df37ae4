// Bundles the GitHub Action with its dependencies, so that it runs with no install. Usage: bundle-action.mjs FOLDER
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const PROJECT = fileURLToPath(new URL("..", import.meta.url));

/** Most licences ask that their text travel with the code. */
function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  return [...packages].sort().map((path) => {
    const folder = resolve(PROJECT, path);
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...files.map((file) => readFileSync(join(folder, file), "utf8"))].join(
      "\n\n",
    );
  });
}

if (process.argv.length !== 3) {
  console.error("Usage: bundle-action.mjs FOLDER");
  process.exit(2);
}
const outdir = resolve(process.argv[2]);
const { metafile } = await build({
  absWorkingDir: PROJECT,
  entryPoints: ["src/github/action/main.ts"],
  outdir,
  outExtension: { ".js": ".mjs" },
  bundle: true,
  // What the source loads on demand stays out of the start-up.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  minifyWhitespace: true,
  // Bundled CommonJS packages still require Node's own modules.
  banner: {
    js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
  },
  metafile: true,
});
writeFileSync(join(outdir, "LICENCES.txt"), licencesOf(Object.keys(metafile.inputs)).join("\n\n-----\n\n"));
