import { chainOf } from "../../deployers/deployed-unit.js";
import type { FilePair, Files } from "../../files/files.js";
import { type BrokenSource, looksLikeTemplate, TEMPLATE_REASON } from "../../files/manifests.js";
import { parentOf } from "../../files/paths.js";
import { decodeText } from "../../files/yaml/encoding.js";
import { remember } from "../../remember.js";
import type { EnvironmentChange } from "../environment.js";
import { isAsideFolder } from "../plain/folder-names.js";
import { hasDeployer, ownInputs, type RenderedUnit } from "./rendered-unit.js";

// Files that look like manifests, and that nothing applies as they stand.

const FIXTURES = /(^|\/)([._]*(fixtures?|test[-_]?(data|fixtures))_*|__snapshots__)\//i;
const SCAFFOLDING = /(^|\/)([._]?(templates?|scaffold(s|ing)?|skeletons?|boilerplates?|blueprints?)|[^/]*\{\{[^/]*)\//i;
const TESTS = /^(tests?|spec|e2e)$/i;

/** Whether a file is data for a test. What the user asks for by its path is not. */
export function isFixture(path: string, focus: string): boolean {
  return FIXTURES.test(path.slice(focus.length));
}

/** Tells the files in folders of tests or examples. `test` beside `prod` is a stage. */
export function asideFolderFinder(
  { listing }: Files,
  focus: string,
): (path: string) => "tests" | "examples" | undefined {
  const subfolders = new Map<string, string[]>();
  const subfoldersOf = (folder: string): string[] =>
    remember(subfolders, folder, () => {
      const prefix = folder && `${folder}/`;
      const inside = [...listing.keys()].filter((path) => path.startsWith(prefix) && path.includes("/", prefix.length));
      return [...new Set(inside.map((path) => path.slice(0, path.indexOf("/", prefix.length))))];
    });
  return (path) => {
    for (let folder = parentOf(path); folder.length > focus.length; folder = parentOf(folder)) {
      const name = folder.slice(folder.lastIndexOf("/") + 1);
      if (name === "spec" || isAsideFolder(folder, subfoldersOf)) return TESTS.test(name) ? "tests" : "examples";
    }
    return undefined;
  };
}

/** Whether all that an environment starts from is a fixture. */
export function isOnlyFixtures({ units = [] }: EnvironmentChange, focus: string): boolean {
  return units.length > 0 && units.every((unit) => startsFromFixture(unit, focus));
}

function startsFromFixture({ deployed: { base, head }, ...unit }: RenderedUnit, focus: string): boolean {
  const side = head ?? base;
  const { id } = (side && chainOf(side).at(-1)?.parent) ?? unit;
  return id.split(" ").some((path) => isFixture(`${path}/`, focus));
}

/** A template that has never rendered, and that nothing says is deployed, is not broken. It is unmeasured. */
export async function withTemplatesUnmeasured(change: EnvironmentChange, files: FilePair): Promise<EnvironmentChange> {
  const { units = [], base, head } = change;
  const readersOf = (file: string): RenderedUnit[] =>
    units.filter((unit) => ownInputs(unit).some((inputs) => inputs.has(file)));
  const isExcused = ({ file }: BrokenSource): boolean =>
    readersOf(file).every((unit) => !hasDeployer(unit) && (!unit.base || unit.base.failure));
  const templatesIn = async (side: Files, broken: readonly BrokenSource[]): Promise<Set<BrokenSource>> => {
    // A chart's templates are meant to be templates, and their faults are real.
    const excused = broken.filter((each) => isExcused(each) && !isInChart(each.file, side));
    const read = excused.length > 0 ? await side.tree.read(excused.map(({ file }) => file)) : undefined;
    // Scaffolding is copied elsewhere before it is built, so its paths lead nowhere yet.
    const isTemplate = ({ file }: BrokenSource): boolean =>
      (SCAFFOLDING.test(file) && readersOf(file).length > 0) ||
      looksLikeTemplate(decodeText(read?.get(file) ?? Buffer.from(" ")));
    return new Set(excused.filter(isTemplate));
  };
  const [before, after] = await Promise.all([
    templatesIn(files.base, base.broken),
    templatesIn(files.head, head.broken),
  ]);
  if (before.size + after.size === 0) return change;
  const unmeasured = [...after].map(({ file, namespace }) => ({
    file,
    namespace,
    reason: TEMPLATE_REASON,
    changed: true,
  }));
  return {
    ...change,
    base: { ...base, broken: base.broken.filter((each) => !before.has(each)) },
    head: {
      ...head,
      broken: head.broken.filter((each) => !after.has(each)),
      unmeasured: [...head.unmeasured, ...unmeasured],
    },
  };
}

function isInChart(file: string, { listing }: Files): boolean {
  return [...file.matchAll(/(?<=^|\/)templates\//g)].some(({ index }) =>
    listing.has(`${file.slice(0, index)}Chart.yaml`),
  );
}
