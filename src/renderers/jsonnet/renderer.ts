import { baseName, parentOf } from "../../files/paths.js";
import { Checkout } from "../checkout.js";
import { catchUnavailable, declarationAt, type RenderContext } from "../render-unit.js";
import type { EntryPoint, Renderer } from "../renderer.js";
import { unitsOfStage } from "../stages.js";
import { programOf } from "./evaluate.js";
import {
  inlineEnvironment,
  inlineEnvironments,
  projectRootOf,
  sourceOf,
  specFileOf,
  staticEnvironment,
} from "./tanka.js";
import { jsonnetUnit } from "./unit.js";

/** Dashboards, alerts and pipelines are written in Jsonnet too, and those are not run. */
const MAKES_OBJECTS = /\bapiVersion\b|\bk(ausal|ube)?\.libsonnet|k8s-libsonnet|ksonnet|kube-prometheus/;

export const renderer: Renderer = {
  async scan(checkout, earlier) {
    const files = checkout
      .ownPaths()
      .filter(
        (path) =>
          path.endsWith(".jsonnet") && !/(^|\/)vendor\//.test(path) && !earlier.some((each) => each.claims?.(path)),
      );
    const specs = new Set(files.filter((path) => isStatic(checkout, path)).map(specFileOf));
    return {
      claims: (path) => specs.has(path),
      entryPoints: (context, { wanted }) => entryPointsOf(context, files, wanted),
      statedUnits: async (context, stated) =>
        unitsOfStage(await entryPointsOf(context, files, (path) => stated.files.has(path)), stated),
    };
  },
};

function isStatic(checkout: Checkout, file: string): boolean {
  return (
    baseName(file) === "main.jsonnet" && checkout.has(specFileOf(file)) && projectRootOf(checkout, file) !== undefined
  );
}

/** The files that no other imports. */
async function entryPointsOf(
  context: RenderContext,
  files: readonly string[],
  wanted: (path: string) => boolean,
): Promise<EntryPoint[]> {
  const { checkout } = context;
  const programs = await Promise.all(
    files.filter(wanted).map(async (file) => {
      const source = sourceOf(file, projectRootOf(checkout, file));
      return {
        file,
        source,
        program: await catchUnavailable(
          () => programOf(context, source),
          () => undefined,
        ),
      };
    }),
  );
  const imported = new Set(
    programs.flatMap(({ file, program }) => [...(program?.paths ?? [])].filter((path) => path !== file)),
  );
  const entryPoints = programs.map(async ({ file, source, program }): Promise<EntryPoint[]> => {
    if (isStatic(checkout, file)) return [await staticEnvironment(context, file, source.root ?? "")];
    const texts = [...(program?.files.values() ?? [])].map((each) => Buffer.from(each).toString());
    if (imported.has(file) || (program && !texts.some((text) => MAKES_OBJECTS.test(text)))) return [];
    if (texts.some((text) => /tanka\.dev\/|tanka-util/.test(text))) {
      const { other } = checkout.files;
      // What does not run is taken to have the environments that it has on the other side, so that they do not seem to go.
      const environments =
        (await inlineEnvironments(context, source)) ??
        (other?.listing.has(file)
          ? await inlineEnvironments({ ...context, checkout: new Checkout(other) }, source)
          : undefined);
      if (environments?.length)
        return Promise.all(environments.map((each) => inlineEnvironment(context, source, each)));
    }
    const unit = await jsonnetUnit(context, declarationAt("The Jsonnet file", file), source);
    const variant = baseName(file) === "main.jsonnet" ? undefined : baseName(file).replace(/\.jsonnet$/, "");
    return [
      {
        key: file,
        folder: parentOf(file),
        variant,
        origin: "a Jsonnet file that nothing imports",
        markers: [file],
        unit,
      },
    ];
  });
  return (await Promise.all(entryPoints)).flat();
}
