import { mayHoldGitOpsObjects } from "../deployers/gitops-objects.js";
import { changedPaths, type FilePair, type Files } from "../files/files.js";
import { isManifestFile } from "../files/manifests.js";
import { baseName, isWithin, parentOf, resolveWithin, withAncestors } from "../files/paths.js";
import { POLICY_PATH } from "../files/policy-path.js";
import { decodeText } from "../files/yaml/encoding.js";
import { showsRenderInputs } from "../renderers/index.js";
import { isNeverDeployed, isProse, syntaxOf } from "./account/file-roles.js";

const KUSTOMIZATION = /(^|\/)(kustomization\.ya?ml|Kustomization)$/;
/** These can read any file, by a path that they work out. */
const READS_ANYTHING = /\.jsonnet$|(^|\/)helmfile[^/]*(\/|$)|\.gotmpl$|(^|\/)fleet\.ya?ml$/;
const STEERS_RENDERING = /(^|\/)\.(\w*ignore|gitmodules)$|\.(tgz|tar\.gz|lock)$/;
const PROGRAM = /^(code|python|script|hcl)$/;
const ASIDE = /^(\.|docs?(\/|$))/;

/**
 * Whether a change is only to files that no renderer or deployer reads, such as documents, pipelines and programs.
 * It renders nothing, and errs only toward false.
 */
export async function touchesNoManifest(files: FilePair): Promise<boolean> {
  const changed = changedPaths(files, () => true);
  if (!changed.every(isOfAnotherSort) || changed.some((path) => movesFolder(files, path))) return false;
  if (changed.length === 0) return true;
  if (showsRenderInputs(new Map(changed.map((path) => [path, { id: "" }])))) return false;
  const others = changed.filter((path) => !isProse(path));
  const checks = [
    () => isListedInKustomization(files.head, changed),
    () => isReadByChart(files.head, changed),
    () => holdsObjects(files, others.filter(isManifestFile)),
    () => mayBeNamed(files.head, others),
  ];
  for (const check of checks) if (await check()) return false;
  return true;
}

function isOfAnotherSort(path: string): boolean {
  if (path === POLICY_PATH || STEERS_RENDERING.test(path) || path.includes("templates/")) return false;
  const syntax = syntaxOf(path);
  if (syntax === undefined || PROGRAM.test(syntax)) return true;
  // The settings of a pipeline or a tool.
  return isNeverDeployed(path) && (path.startsWith(".") || !path.includes("/"));
}

/** A folder that comes or goes can be an app of an ApplicationSet, or the path of a deployer. */
function movesFolder({ base, head }: FilePair, path: string): boolean {
  const folder = parentOf(path);
  const lacksIt = ({ listing }: Files): boolean =>
    !listing.has(path) && ![...listing.keys()].some((each) => isWithin(each, folder));
  return !ASIDE.test(folder) && (lacksIt(base) || lacksIt(head));
}

async function textsOf({ tree }: Files, paths: readonly string[]): Promise<[path: string, text: string][]> {
  return [...(await tree.read(paths))].map(([path, bytes]) => [path, decodeText(bytes)]);
}

/** The words of a file that end with one of the names, outside its comments. */
function pathsIn(text: string, names: readonly string[]): string[] {
  if (!names.some((name) => text.includes(name))) return [];
  const words = text.replace(/(^|\s)#.*/g, "").split(/[\s"',=[\]]+/);
  return words.filter((word) => !word.includes("://") && names.some((name) => word.endsWith(name)));
}

async function isListedInKustomization(side: Files, paths: readonly string[]): Promise<boolean> {
  const names = paths.map((path) => baseName(path).replace(/.* /, ""));
  const kustomizations = [...side.listing.keys()].filter((path) => KUSTOMIZATION.test(path));
  return (await textsOf(side, kustomizations)).some(([file, text]) =>
    pathsIn(text, names).some((word) =>
      paths.some((path) => path.includes(" ") || path === resolveWithin(parentOf(file), word)),
    ),
  );
}

/** A chart's templates see its other files through `.Files`. */
async function isReadByChart(side: Files, paths: readonly string[]): Promise<boolean> {
  const chartsOf = (path: string): string[] =>
    withAncestors(parentOf(path)).filter((folder) => side.listing.has(resolveWithin(folder, "Chart.yaml") ?? ""));
  if (paths.some((path) => !isProse(path) && chartsOf(path).length > 0)) return true;
  const folders = [...new Set(paths.flatMap(chartsOf))].map((folder) => resolveWithin(folder, "templates") ?? "");
  const templates = [...side.listing.keys()].filter((path) => folders.some((folder) => isWithin(path, folder)));
  return (await textsOf(side, templates)).some(([, text]) => text.includes(".Files"));
}

async function holdsObjects({ base, head }: FilePair, paths: readonly string[]): Promise<boolean> {
  const texts = await Promise.all([textsOf(base, paths), textsOf(head, paths)]);
  return texts.flat().some(([, text]) => text.includes("apiVersion"));
}

/** Whether an object may name one of the files, match it with a pattern, or hand its folder to a plugin. */
async function mayBeNamed(side: Files, paths: readonly string[]): Promise<boolean> {
  if (paths.length === 0) return false;
  if ([...side.listing.keys()].some((path) => READS_ANYTHING.test(path))) return true;
  const deployable = paths.filter((path) => !ASIDE.test(path));
  const patterns = deployable.flatMap((path) => /\.\w+$/.exec(path)?.map((extension) => `*${extension}`) ?? []);
  const names = [...new Set([...paths.map(baseName), ...patterns])];
  const found = await side.search([...names, ...(deployable.length > 0 ? ["plugin:"] : [])]);
  return (await textsOf(side, found)).some(
    ([, text]) =>
      (mayHoldGitOpsObjects(text) || /\bkind: \w+(Transformer|Generator)\b/.test(text)) &&
      (pathsIn(text, names).length > 0 || (deployable.length > 0 && /^\s*plugin:/m.test(text))),
  );
}
