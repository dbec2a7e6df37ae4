import type { Document } from "../../files/yaml/document.js";
import { objectAt, textAt } from "../../files/yaml/fields.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { code } from "../../prose.js";
import { type Checkout, isForeign } from "../checkout.js";
import { KustomizeOrigins } from "../origin/kustomize.js";
import { orElse } from "../origin/sources.js";
import { lastClauses, type Printed, readOutput, readPrinted } from "../output.js";
import {
  type Failure,
  failedUnit,
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type Rendering,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredPiece,
  unlessUnavailable,
} from "../render-unit.js";
import { redacted, secretTextIn } from "../secrets.js";
import { Stage, type StagedFolder } from "./stage.js";

export interface Build {
  readonly folder: string;
  /** Fields that follow those of the folder's kustomization, or stand in for it. */
  readonly additions?: readonly Document[];
  /** Built in place of the folder. */
  readonly input?: RenderUnit;
  /** Variables to fill in after the build. */
  readonly substitution?: Substitution;
}

export interface Substitution {
  readonly variables: ReadonlyMap<string, Document>;
  apply(printed: Printed): string;
}

const ORIGIN = "config.kubernetes.io/origin";

export async function buildUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
): Promise<RenderUnit> {
  const { checkout } = context;
  const stage = new Stage(context, declaration);
  const root = await unlessUnavailable<StagedFolder | Failure>(
    () => stage.addFolder(build.folder, build.additions, build.input),
    (cause) => failureOf(declaration, cause),
  );
  const inner = stage.files.flatMap(({ content }) => (typeof content === "string" ? [] : [content]));
  const inputs = [
    ...[...stage.paths].map((path) => checkout.nameOf(path)),
    ...inner.flatMap((part) => [...part.inputs]),
  ];
  const fingerprint = fingerprintFiles(checkout, stage.paths, [
    build.additions?.map(({ value }) => value),
    [...(build.substitution?.variables ?? [])].map(([name, { value }]) => [name, value]),
    inner.map((part) => part.fingerprint),
  ]);
  if ("blame" in root) return failedUnit(root, fingerprint, inputs);
  return {
    inputs: new Set(inputs),
    fingerprint,
    render: renderOnce(declaration, () => render(context, declaration, build, stage, root)),
  };
}

async function render(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
  stage: Stage,
  root: StagedFolder,
): Promise<Rendering> {
  const { checkout, sandbox } = context;
  const [fault] = stage.unparsed;
  if (fault) return { manifests: [], failure: syntaxFailure(declaration, fault, secretsOf(checkout, stage)) };

  await checkout.load([...stage.paths].filter((path) => checkout.has(path)));
  const files = new Map<string, Uint8Array | string>();
  const inner = new Map<string, Rendering>();
  for (const { slot, target, content, dataKey } of stage.files) {
    if (typeof content !== "string") {
      const rendering = await content.render();
      if (rendering.failure) return rendering;
      inner.set(slot, rendering);
      files.set(
        target,
        withoutDuplicates(rendering.manifests)
          .map(({ body }) => JSON.stringify(body))
          .join("\n---\n"),
      );
    } else if (checkout.has(content)) {
      const bytes = await checkout.read(content);
      files.set(target, dataKey ? bytes : checkout.textOf(content));
    }
  }
  for (const { slot, fields } of stage.folders) {
    const buildMetadata = slot === root.slot ? ["originAnnotations"] : undefined;
    files.set(`${slot}/kustomization.yaml`, JSON.stringify({ ...fields, buildMetadata }));
  }
  const result = await sandbox.run({ tool: "kustomize", args: [root.slot], files });
  if ("refusal" in result)
    return { manifests: [], failure: explainRefusal(checkout, declaration, stage, result.refusal) };

  const origins = new KustomizeOrigins(checkout, stage, root, inner, build.substitution?.variables);
  const manifests = readOutput(result.output).flatMap((printed) => {
    const text = build.substitution?.apply(printed) ?? printed.text;
    return (text === printed.text ? printed : readPrinted(text)).manifests.map((marked): Manifest => {
      const slot =
        textAt(marked.body, "metadata", "annotations", ORIGIN)
          ?.match(/slot-\d+/g)
          ?.at(-1) ?? root.slot;
      const manifest = withoutOrigin(marked);
      return { ...manifest, source: orElse(origins.sourceOf(manifest, slot, declaration.source), declaration.source) };
    });
  });
  const renderings = [...inner.values()];
  return {
    manifests,
    unmeasured: [...caveatsOf(declaration, stage), ...renderings.flatMap(({ unmeasured }) => unmeasured ?? [])],
    values: renderings.flatMap(({ values }) => values ?? []),
  };
}

const unmarked = new WeakMap<Manifest, Manifest>();

function withoutOrigin(manifest: Manifest): Manifest {
  const known = unmarked.get(manifest);
  if (known) return known;
  const { annotations: _all, ...metadata } = objectAt(manifest.body, "metadata");
  const { [ORIGIN]: _origin, ...annotations } = objectAt(manifest.body, "metadata", "annotations");
  const body = {
    ...manifest.body,
    metadata: Object.keys(annotations).length > 0 ? { ...metadata, annotations } : metadata,
  };
  unmarked.set(manifest, { ...manifest, body });
  return { ...manifest, body };
}

function caveatsOf(declaration: UnitDeclaration, { leftOut }: Stage): UnmeasuredPiece[] {
  return leftOut.map(({ cause, at }) => ({
    file: orElse(at.source, declaration.source).file,
    reason: cause,
    namespace: declaration.namespace,
    fingerprint: JSON.stringify(at.value),
  }));
}

function secretsOf(checkout: Checkout, { secretTexts, paths }: Stage): string[] {
  return [...secretTexts, ...[...paths].map((path) => secretTextIn(checkout.textOf(path)))];
}

function syntaxFailure(
  declaration: UnitDeclaration,
  { file, line, cause }: Stage["unparsed"][number],
  secrets: readonly string[],
): Failure {
  const remedy = `Correct the syntax at or just before line ${line}.`;
  const failure = failureOf(
    declaration,
    `${code(file)} does not parse: ${redacted(cause, secrets)}.`,
    isForeign(file) ? "never" : "always",
    remedy,
  );
  return isForeign(file) ? failure : { ...failure, file, line };
}

function explainRefusal(checkout: Checkout, declaration: UnitDeclaration, stage: Stage, refusal: string): Failure {
  const paths = [...stage.paths];
  const secrets = secretsOf(checkout, stage);
  const named = refusal.replace(
    /(?:\.\.\/|slot-\d+\/)*(slot-\d+)(?:\.yaml)?/g,
    (text, slot) => stage.names.get(slot) ?? text,
  );
  const says = `Kustomize says: ${code(redacted(innermost(named), secrets))}.`;

  const [missing] = stage.missing;
  if (missing) {
    const blame = declaration.declared ? "always" : "if-new";
    const failure = failureOf(declaration, missing.cause ?? says, blame, "Add it, or correct the path.");
    return { ...failure, ...orElse(missing.at.source, declaration.source).locate([]) };
  }
  const mentioned = paths.filter((path) => named.includes(checkout.nameOf(path)) && !isForeign(checkout.nameOf(path)));
  const isYamlFault = /yaml: |MalformedYAML|unable to parse/.test(refusal);
  const parsed = stage.files.flatMap(({ content, dataKey }) =>
    typeof content === "string" && !dataKey ? [content] : [],
  );
  const faulty = isYamlFault
    ? [...mentioned, ...parsed].find((path) => checkout.documentsOf(path).broken[0])
    : undefined;
  const fault = faulty === undefined ? undefined : checkout.documentsOf(faulty).broken[0];
  if (faulty !== undefined && fault) {
    const failure = syntaxFailure(declaration, fault, secrets);
    const isTemplate = !declaration.declared && checkout.contentOf(faulty).templated.length > 0;
    return { ...failure, reason: `${failure.reason} ${says}`, blame: isTemplate ? "if-regressed" : failure.blame };
  }
  const [leftOut] = stage.leftOut;
  if (leftOut) return failureOf(declaration, leftOut.cause);

  // A patch may aim at a Secret whose generator was left out.
  const mayBeOurs =
    /\bSecret\b/.test(innermost(named)) && stage.folders.some(({ kustomization }) => kustomization.last("generators"));
  // Versions differ in what they refuse, so an audit cannot be sure that the cluster's refuses this.
  const standsAlone = declaration.declared || stage.folders.some(({ resources }) => resources.length > 0);
  const remedy = "Run `kustomize build` on it, and correct what it names.";
  const failure = failureOf(declaration, says, mayBeOurs ? "never" : standsAlone ? "if-new" : "if-regressed", remedy);
  return { ...failure, ...culpritOf(checkout, stage, named, mentioned) };
}

/** Kustomize wraps its error once for each kustomization on the way down, and the cause comes last. */
function innermost(message: string): string {
  const cause = message
    .replace(/^# Warning.*$/gm, "")
    .replace(
      /^.*(?:recursed accumulation of path '[^']*'|must resolve to a file'|evalsymlink failure on '[^']*' )[:"\s]*/s,
      "",
    )
    .replace(/^(accumulating \w+: |accumulation err='|accumulateDirectory: |")+/, "")
    .replace(/ with config: `.*`:/s, ":");
  return lastClauses(cause);
}

/** The field or the patch that the message is about, or else the last file that it names. */
function culpritOf(checkout: Checkout, stage: Stage, message: string, mentioned: readonly string[]): Partial<Failure> {
  const unknown = /unknown field "(\w+)"/.exec(message)?.[1] ?? "";
  const field = stage.folders.map(({ kustomization }) => kustomization.last(unknown)).find((each) => each);
  if (field && !isForeign(field.source.file)) return field.source.locate([]);
  const [, kind, name] = /(?:patch|Id) "?(\w+)\.[^/\s]*\/([\w-]+)/.exec(message) ?? [];
  const resources = new Set(stage.folders.flatMap((folder) => folder.resources));
  const patch = stage.files
    .flatMap((file) =>
      resources.has(file) || typeof file.content !== "string" ? [] : checkout.documentsOf(file.content).documents,
    )
    .find(({ value }) => kind && textAt(value, "kind") === kind && textAt(value, "metadata", "name") === name);
  if (patch && !isForeign(patch.source.file)) return patch.source.locate(["metadata", "name"]);
  const last = mentioned
    .map((path) => checkout.nameOf(path))
    .sort((a, b) => message.lastIndexOf(b) - message.lastIndexOf(a))[0];
  return last === undefined ? {} : { file: last, line: 1 };
}
