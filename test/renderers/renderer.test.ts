import { basename, dirname } from "node:path";
import { expect, it, vi } from "vitest";
import { declarationAt, fingerprintFiles, renderOnce } from "../../src/renderers/render-unit.js";
import { environments } from "./scenario.js";

// The one line in the list.
vi.mock("../../src/renderers/index.js", async (original) => {
  const index = await original();
  index.RENDERERS.unshift({ fileNames: /\.stages$/, load: async () => ({ renderer }) });
  return index;
});

const PRINT_QUOTA = `console.log(JSON.stringify({ apiVersion: "v1", kind: "ResourceQuota",
  metadata: { name: "compute", namespace: "shop" }, spec: { hard: { pods: fs.readFileSync("pods", "utf8") } } }))`;
const program = { name: "node", commands: [[basename(process.execPath), "-e"]], missing: "`node` is not on PATH." };

/** A whole renderer. Each line of `shop.stages` is a stage and its number of pods, which a program makes a quota of. */
const renderer = {
  async scan(checkout) {
    const files = await checkout.openAll(checkout.ownPaths().filter((path) => path.endsWith(".stages")));
    return {
      claims: (path) => files.has(path),
      entryPoints: async ({ sandbox }, { wanted }) =>
        [...files]
          .filter(([path]) => wanted(path))
          .flatMap(([path, { text }]) => text.split("\n").map((line) => stageOf(checkout, sandbox, path, line))),
    };
  },
};

function stageOf(checkout, sandbox, path, line) {
  const [variant, pods] = line.split(" ");
  const declaration = declarationAt("The stage", path);
  const render = renderOnce(declaration, async () => {
    const { output } = await sandbox.run({ program, args: [PRINT_QUOTA], files: new Map([["pods", pods]]) });
    const source = { ...declaration.source, renderedBy: "stages" };
    return { manifests: output.documents.flatMap(({ manifests }) => manifests.map((each) => ({ ...each, source }))) };
  });
  const unit = { inputs: new Set([path]), fingerprint: fingerprintFiles(checkout, [], line), render };
  return { key: `${path} ${variant}`, folder: dirname(path), variant, origin: "a stage", markers: [path], unit };
}

const env = { PATH: dirname(process.execPath) };

it("gives a new renderer's stages an environment each, from its own program", async () => {
  const found = await environments({ env, head: { "shop/shop.stages": "staging 2\nproduction 9" } });
  const pods = Object.entries(found).map(([name, { head }]) => [name, head.manifests[0].body.spec.hard.pods]);
  expect(pods).toEqual([
    [expect.stringContaining("production"), "9"],
    [expect.stringContaining("staging"), "2"],
  ]);
});

it("renders only the stage that a change reaches", async () => {
  const [base, head] = [8, 9].map((pods) => ({ "shop/shop.stages": `staging 2\nproduction ${pods}` }));
  expect(Object.keys(await environments({ env, base, head }))).toEqual([expect.stringContaining("production")]);
});

it("leaves a stage unmeasured, with a typed cause, when its program is missing", async () => {
  const [found] = Object.values(await environments({ env: { PATH: "" }, head: { "shop/shop.stages": "staging 2" } }));
  expect(found.head.unmeasured).toMatchObject([{ cause: { kind: "program-missing" } }]);
});
