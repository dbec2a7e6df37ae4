import { baseName, parentOf } from "../../files/paths.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { Checkout } from "../checkout.js";
import {
  catchUnavailable,
  declarationAt,
  type Failure,
  failedUnit,
  fingerprintFiles,
  type RenderContext,
  type RenderUnit,
} from "../render-unit.js";
import type { EntryPoint, Renderer } from "../renderer.js";
import { unitsOfStage } from "../stages.js";
import { chartsIn, type OwnChart } from "./charts.js";
import { HelmfileReader } from "./reader.js";
import { environmentsOf, type HelmfileRelease, releasesOf } from "./releases.js";
import { DEFAULT_ENVIRONMENT, emptyEnvironment } from "./state.js";
import { UNKNOWN_TEXT } from "./template/unknown.js";
import { helmfileFailure, helmfileUnit, unmeasuredBy } from "./unit.js";

/** The names under which Helmfile finds a state file by itself, and their likes. */
const NAMED = /(^|\/)(helmfile[^/]*|helmfile\.d\/[^/]+)\.ya?ml(\.gotmpl)?$/;
const STATE_KEY =
  /^(releases|repositories|environments|templates|helm\w+|bases|values|hooks|commonLabels|missingFileHandler\w*|namespace|apiVersions|kube\w+|lockFilePath|defaultInherit)$/;
/** By convention, such a folder holds what others include or copy. */
const PARTIAL_FOLDER = /(^|\/)_[^/]*\//;
const MOST_ENVIRONMENTS = 200;

/** One Helmfile in one environment. */
interface Loaded {
  readonly file: string;
  readonly environment: string;
  readonly reader: HelmfileReader;
  readonly releases: readonly HelmfileRelease[];
  readonly failure?: Failure;
}

export const renderer: Renderer = {
  async scan(checkout, earlier) {
    const files = (await findHelmfiles(checkout)).filter((path) => !earlier.some((each) => each.isTemplate?.(path)));
    const found = new Set(files);
    return {
      claims: (path) => found.has(path),
      scopeOf: (focus) => (found.has(focus) ? parentOf(focus) : undefined),
      entryPoints: (context, { wanted }) =>
        entryPointsOf(
          context,
          files.filter((path) => wanted(path) && !PARTIAL_FOLDER.test(path)),
        ),
      statedUnits: async (context, stated) =>
        unitsOfStage(
          await entryPointsOf(
            context,
            files.filter((path) => stated.files.has(path)),
          ),
          stated,
        ),
    };
  },
};

/** A file of any other name is one if it lists releases of charts at its top. */
async function findHelmfiles(checkout: Checkout): Promise<string[]> {
  const own = checkout.ownPaths();
  const mentioning = new Set(await checkout.files.search(["releases:"]));
  const candidates = own.filter((path) => NAMED.test(path) || mentioning.has(path) || /\.ya?ml\.gotmpl$/.test(path));
  const opened = await checkout.openReadable(candidates);
  return candidates.filter((path) => {
    const file = opened.get(path);
    // One that cannot be read stays on the list, so that it fails and says why.
    return file ? isState(path, file.text) : NAMED.test(path);
  });
}

function isState(path: string, text: string): boolean {
  const keys = [...text.matchAll(/^(\w+):/gm)].map(([, key = ""]) => key);
  if (NAMED.test(path)) return keys.some((key) => /^(releases|helmfiles|bases)$/.test(key));
  const listsCharts =
    /^releases:[^\n]*\n(?:[ \t]*(?:[#{].*)?\r?\n)*[ \t]*- /m.test(text) && /^[ \t-]+chart: *\S/m.test(text);
  return listsCharts && keys.every((key) => STATE_KEY.test(key));
}

async function load(context: RenderContext, file: string, environment: string): Promise<Loaded> {
  const reader = new HelmfileReader(context);
  return catchUnavailable<Loaded>(
    async () => ({
      file,
      environment,
      reader,
      releases: await releasesOf(reader, file, emptyEnvironment(environment)),
    }),
    (error) => ({
      file,
      environment,
      reader,
      releases: [],
      failure: helmfileFailure(declarationAt("The Helmfile", file), error),
    }),
  );
}

/** Undefined where the file cannot be read that far. */
function namedEnvironments(context: RenderContext, file: string): Promise<string[] | undefined> {
  return catchUnavailable<string[] | undefined>(
    () => environmentsOf(new HelmfileReader(context), file),
    () => undefined,
  );
}

async function entryPointsOf(context: RenderContext, files: readonly string[]): Promise<EntryPoint[]> {
  const { checkout } = context;
  const { other } = checkout.files;
  const otherSide = lazy(() => other && { ...context, checkout: new Checkout(other) });
  const counterpart = (file: string): RenderContext | undefined => (other?.listing.has(file) ? otherSide() : undefined);
  const loadAll = async (file: string): Promise<Loaded[]> => {
    const own = await namedEnvironments(context, file);
    const before = own ? undefined : counterpart(file);
    const names = own ?? (before && (await namedEnvironments(before, file))) ?? [];
    const environments = names.length > 0 ? names.slice(0, MOST_ENVIRONMENTS) : [DEFAULT_ENVIRONMENT];
    const loaded = await Promise.all(environments.map((name) => load(context, file, name)));
    if (names.length > MOST_ENVIRONMENTS) {
      const reason = `Only its first ${MOST_ENVIRONMENTS} environments are measured.`;
      loaded[0]?.reader.note(file, reason, checkout.idOf(file) ?? "");
    }
    return loaded;
  };
  const all = (await Promise.all(files.map(loadAll))).flat();
  const included = new Set(all.flatMap(({ file, reader }) => [...reader.inputs].filter((path) => path !== file)));
  const ownCharts = lazy(() => chartsIn(checkout));
  const entryPoints = all
    .filter(({ file }) => !included.has(file))
    .map(async (loaded) => {
      const side = loaded.failure && counterpart(loaded.file);
      // What does not load is taken to have the releases that it has on the other side, so that they do not seem to go.
      const releases = side ? (await load(side, loaded.file, loaded.environment)).releases : loaded.releases;
      return environmentEntryPoints(loaded, releases, ownCharts);
    });
  return (await Promise.all(entryPoints)).flat();
}

function holdsClusters(folder: string): boolean {
  return /^(clusters|environments|envs?)$/i.test(baseName(folder));
}

/** One for each release, and one for what the Helmfile itself leaves unknown. */
async function environmentEntryPoints(
  loaded: Loaded,
  releases: readonly HelmfileRelease[],
  ownCharts: () => Promise<OwnChart[]>,
): Promise<EntryPoint[]> {
  const { file, environment, reader, failure } = loaded;
  const named = environment === DEFAULT_ENVIRONMENT ? [] : [environment];
  const contexts = new Set(releases.map(({ cluster }) => cluster));
  const entryPoint = (unit: RenderUnit, release?: HelmfileRelease): EntryPoint => {
    // Releases that go to different contexts go to different clusters.
    const cluster = contexts.size > 1 ? (release?.cluster.replaceAll(UNKNOWN_TEXT, "unknown") ?? "") : "";
    // Helmfiles side by side that name no environment may each be a cluster's.
    const byFile =
      NAMED.test(file) && !/helmfile[-._]\w+\.ya?ml/.test(file)
        ? undefined
        : baseName(file).replace(/^helmfile[-._]|\.ya?ml.*$/g, "");
    // `clusters/oslo.yaml` is that cluster's.
    const place = byFile !== undefined && holdsClusters(parentOf(file)) ? [byFile] : [];
    const stage = [...place, ...named, ...(cluster ? [cluster] : [])].join("/") || undefined;
    return {
      key: [file, environment, ...(release ? [cluster, release.Namespace, release.Name] : [])].join(" "),
      folder: parentOf(file),
      variant: stage ?? byFile,
      stage,
      origin: named.length > 0 ? `the Helmfile environment ${code(environment)}` : "a Helmfile",
      markers: [file],
      unit,
    };
  };
  if (failure) {
    const fingerprint = fingerprintFiles(reader.context.checkout, reader.inputs, null);
    // A file that Helmfile would miss too keeps the environment from being deployed, whatever else changes.
    const settings = failure.blame === "never" || releases.length > 0 ? fingerprint : null;
    const lost = failedUnit({ ...failure, blame: "never" }, settings, reader.inputs);
    return [
      entryPoint(failedUnit(failure, settings, reader.inputs)),
      ...releases.map((each) => entryPoint(lost, each)),
    ];
  }
  const namespaces = new Set(releases.map(({ Namespace }) => Namespace));
  const unmeasured = unmeasuredBy(reader, file, (namespaces.size === 1 && [...namespaces][0]) || null);
  const own: RenderUnit = {
    inputs: reader.inputs,
    fingerprint: JSON.stringify(unmeasured),
    render: async () => ({ manifests: [], unmeasured }),
    mayHold: async (sought) => unmeasured.some(({ namespace }) => sought.has(namespace)),
  };
  const units = releases.map(async (release) => entryPoint(await helmfileUnit(release, reader, ownCharts), release));
  return [entryPoint(own), ...(await Promise.all(units))];
}
