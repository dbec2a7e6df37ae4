import { withFolderNamespaces } from "../../files/folder-namespaces.js";
import { baseName, parentOf } from "../../files/paths.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import { declarationAt, followedBy, type RenderContext, type RenderUnit } from "../render-unit.js";
import type { Renderer } from "../renderer.js";
import { buildUnit } from "./build.js";
import { listersIn, readGraph, rootsOf } from "./graph.js";

export const renderer: Renderer = {
  async scan(checkout) {
    const graph = await readGraph(checkout);
    const referenced = new Set([...graph.values()].flatMap(({ references }) => references));
    return {
      claims: (path) => referenced.has(path),
      buildsFolder: (folder) => graph.has(folder),
      listerOf: listersIn(graph),
      scopeOf: (focus) =>
        checkout.has(focus) && /^kustomization/i.test(baseName(focus)) ? parentOf(focus) : undefined,
      entryPoints: (context, search) =>
        Promise.all(
          rootsOf(graph, search).map(async (file) => ({
            key: parentOf(file),
            folder: parentOf(file),
            origin: "a kustomization that nothing refers to",
            markers: [file],
            unit: await rootUnit(context, file, false),
          })),
        ),
      statedUnits(context, { files, isStageName }) {
        const roots = rootsOf(graph, { wanted: (path) => files.has(path), isStageName });
        return Promise.all(
          roots.map(async (file) => ({ id: parentOf(file), unit: await rootUnit(context, file, true) })),
        );
      },
    };
  },
};

/** No deployer gives its objects a namespace, so they take that of their folder, as plain files do. */
async function rootUnit(context: RenderContext, file: string, declared: boolean): Promise<RenderUnit> {
  const build = await buildUnit(context, declarationAt("The kustomization", file, declared), {
    folder: parentOf(file),
  });
  return followedBy(build, null, (rendering) => {
    const byFile = new Map<string, { manifests: Manifest[] }>();
    for (const manifest of rendering.manifests) {
      remember(byFile, manifest.source.file, () => ({ manifests: [] })).manifests.push(manifest);
    }
    return { ...rendering, manifests: withFolderNamespaces(byFile, context.checkout.files.reader.adopted) };
  });
}
