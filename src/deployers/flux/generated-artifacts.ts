import picomatch from "picomatch";
import { globMatcher, relativeTo } from "../../files/globs.js";
import { baseName } from "../../files/paths.js";
import { listAt, textAt, textsAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../../renderers/checkout.js";
import type { ObjectReference } from "../deployer.js";
import { pathFrom } from "../own-repository.js";
import { type FluxContext, referenceOf } from "./references.js";
import { sourceFilter } from "./source-filter.js";

const ALIASED = /^@([^/]+)\/(.*)$/;
const CAPTURE = /\{(\w+)\}/g;

/** The folder of the checkout at which a source starts, given a path that is wanted of it. */
type RootFinder = (reference: ObjectReference, path: string) => Promise<string>;

/** What a `pathPattern` took from the name of one folder. */
type Captures = ReadonlyMap<string, string>;

/** The root of an artifact that an ArtifactGenerator copies together. Mirrors `Build` in source-watcher 2.2. */
export async function generatedArtifact(context: FluxContext, name: string, rootOf: RootFinder): Promise<string> {
  for (const generator of context.deployed.ofKind("ArtifactGenerator")) {
    const sources = new Sources(context, generator, name, rootOf);
    for (const captures of await capturesOf(context.checkout, generator, sources)) {
      const artifact = listAt(generator.body, "spec", "artifacts").find(
        (each) => filled(textAt(each, "name"), captures).toLowerCase() === name,
      );
      if (!artifact) continue;
      // So that its fields are checked, and an edit to it is seen.
      await context.find({ kind: generator.kind, namespace: generator.namespace, name: generator.name });
      return context.checkout.rearrange(await filesOf(context.checkout, artifact, captures, sources));
    }
  }
  throw new RenderUnavailableError(`No ArtifactGenerator in the repository makes its source, ${code(name)}.`, {
    kind: "absent-file",
  });
}

interface OpenSource {
  readonly root: string;
  readonly pattern: string;
  excludes(path: string): boolean;
}

/** A generator's sources, by their aliases. */
class Sources {
  constructor(
    private readonly context: FluxContext,
    private readonly generator: Manifest,
    private readonly artifact: string,
    private readonly rootOf: RootFinder,
  ) {}

  /** `written` is `@alias/pattern`. */
  async open(written: string): Promise<OpenSource> {
    const [, alias, pattern = ""] = ALIASED.exec(written) ?? [];
    const source = listAt(this.generator.body, "spec", "sources").find((each) => textAt(each, "alias") === alias);
    const reference = referenceOf(source, this.generator);
    if (!["GitRepository", "OCIRepository", "Bucket"].includes(reference.kind)) throw this.tooIntricate();
    const root = await this.rootOf(reference, picomatch.scan(pattern.replace(CAPTURE, "*")).base);
    const { excludes } = await sourceFilter(this.context.checkout, root, await this.context.find(reference));
    return { root, pattern, excludes };
  }

  tooIntricate(): RenderUnavailableError {
    const reason = `The artifact ${code(this.artifact)} is more than a copy of files in this repository.`;
    return new RenderUnavailableError(reason, { kind: "unsupported" });
  }
}

/** Mirrors `buildArtifactRequests`: the artifacts are made once for each folder that fits the `pathPattern`. */
async function capturesOf(checkout: Checkout, { body }: Manifest, sources: Sources): Promise<Captures[]> {
  const written = textAt(body, "spec", "pathPattern");
  if (written === undefined) return [new Map()];
  const { root, pattern } = await sources.open(written);
  let found = [{ folder: root, captures: [] as [string, string][] }];
  for (const segment of pattern.split("/")) {
    const names = [...segment.matchAll(CAPTURE)].map(([, name = ""]) => name);
    if (names.length > 3) throw sources.tooIntricate();
    const literals = segment.split(/\{\w+\}/).map((text) => text.replace(/\W/g, "\\$&"));
    const matcher = new RegExp(`^${literals.join("(.+)")}$`);
    found = found.flatMap(({ folder: parent, captures }) =>
      checkout.foldersIn(parent).flatMap((folder) => {
        const values = matcher.exec(baseName(folder))?.slice(1);
        const more = names.map((name, index): [string, string] => [name, values?.[index] ?? ""]);
        return values ? [{ folder, captures: [...captures, ...more] }] : [];
      }),
    );
  }
  return found.map(({ captures }) => new Map(captures));
}

function filled(text: string | undefined, captures: Captures): string {
  return (text ?? "").replace(CAPTURE, (whole, name) => captures.get(name) ?? whole);
}

/** Each path in the artifact, with the file of the checkout that is copied there. */
async function filesOf(
  checkout: Checkout,
  artifact: unknown,
  captures: Captures,
  sources: Sources,
): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  for (const copy of listAt(artifact, "copy")) {
    const strategy = textAt(copy, "strategy");
    if (strategy === "Extract") throw sources.tooIntricate();
    const source = await sources.open(filled(textAt(copy, "from"), captures));
    const written = filled(textAt(copy, "to"), captures).replace(/^@artifact\/?/, "");
    const to = [...files.keys()].some((path) => path.startsWith(`${written}/`)) ? `${written}/` : written;
    for (const [target, path] of copies(checkout, source, to, textsAt(copy, "exclude"))) {
      if (strategy === "Merge" && files.has(target)) throw sources.tooIntricate();
      files.set(target, path);
    }
  }
  return files;
}

/**
 * Mirrors `applyCopyOperation`. A folder goes into the destination whole. What a pattern matches keeps its whole path,
 * unless the pattern ends in `/**`. To Go's `fs.Glob`, `**` is no more than `*`.
 */
function copies(
  checkout: Checkout,
  { root, pattern, excludes }: OpenSource,
  to: string,
  exclude: readonly string[],
): [string, string][] {
  const { base, glob } = picomatch.scan(pattern);
  const start = pathFrom(root, base);
  if (start === undefined) return [];
  const isExcluded = globMatcher(
    exclude.flatMap((each) => (each.includes("/") ? each : `**/${each}`)).flatMap((each) => [each, `${each}/**`]),
  );
  const step = glob.replace(/\*+/g, "*");
  const isWanted = globMatcher(glob ? [step, `${step}/**`] : ["**"]);
  const targetOf = (path: string): string => {
    if (path === start) return to === "" || to.endsWith("/") ? baseName(start) : "";
    if (!glob) return `${start === root ? "" : baseName(start)}/${relativeTo(start, path)}`;
    return relativeTo(glob === "**" ? start : root, path);
  };
  return (checkout.has(start) ? [start] : checkout.filesBelow(start)).flatMap((path): [string, string][] => {
    const inner = path === start ? baseName(path) : relativeTo(start, path);
    const isLeftOut = excludes(path) || isExcluded(inner) || isExcluded(relativeTo(root, path));
    const target = pathFrom("", `${to}/${targetOf(path)}`);
    return target && isWanted(inner) && !isLeftOut ? [[target, path]] : [];
  });
}
