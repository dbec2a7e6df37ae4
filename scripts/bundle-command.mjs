// Bundles the command for src/cli/main.ts.
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { saveBytecode } from "../dist/cli/compiled-bundle.js";

/** esbuild takes all that `require` gives for the default export, which is wrong for a package that is an ES module. */
const defaultExports = {
  name: "default-exports",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^p-limit$/ }, ({ path, namespace }) =>
      namespace === "file" ? { path, namespace: "default" } : { path, external: true },
    );
    onLoad({ filter: /./, namespace: "default" }, ({ path }) => ({
      contents: `export default require(${JSON.stringify(path)}).default;`,
    }));
  },
};

await build({
  absWorkingDir: fileURLToPath(new URL("..", import.meta.url)),
  entryPoints: ["src/cli/start.ts"],
  outfile: "dist/cli/start.cjs",
  bundle: true,
  // Dependencies stay the installed ones, so that an update to one takes effect.
  packages: "external",
  // In one ES module, every dependency would be loaded at the start, whether the command needs it or not.
  format: "cjs",
  platform: "node",
  target: "node20",
  // A script that starts from bytecode cannot import.
  supported: { "dynamic-import": false },
  plugins: [defaultExports],
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: '"use strict"; const bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
});
saveBytecode();
