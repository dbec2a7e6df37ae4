import type { OpenFile } from "../../files/reader.js";
import type { Document } from "../../files/yaml/document.js";
import { objectAt, textAt } from "../../files/yaml/fields.js";
import type { JsonObject, Manifest } from "../../kubernetes/manifest.js";
import { withoutDuplicates } from "../../kubernetes/objects.js";
import { code } from "../../prose.js";
import { lazy } from "../../remember.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { digest } from "../../system/digest.js";
import type { Checkout, OpenFiles } from "../checkout.js";
import { withoutSchemas } from "../definitions.js";
import type { JobResult, Program } from "../job.js";
import { fixedSource, orElse } from "../origin/sources.js";
import { type Printed, readPrinted } from "../output.js";
import {
  type Failure,
  failedUnit,
  failureOf,
  type RenderContext,
  type Rendering,
  type RenderUnit,
  renderOnce,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";
import { type BuildSource, layoutOf } from "./layout.js";
import { LeftOutResources, type StagedContents } from "./left-out.js";
import { KustomizeOrigins } from "./origin.js";
import { buildMayHold, writtenBuild } from "./preview.js";
import { explainRefusal, secretsOf, syntaxFailure } from "./refusal.js";
import { slotFinder } from "./slots.js";
import { NO_SCHEMA, type SparedWork, sparedWork } from "./spared-work.js";
import type { Stage, StagedFile, StagedFolder, UnmeasuredField } from "./staged.js";

export interface Build extends BuildSource {
  /** Variables to fill in after the build. */
  readonly substitution?: Substitution;
}

export interface Substitution {
  readonly variables: ReadonlyMap<string, Document>;
  apply(printed: Printed): string;
}

const KUSTOMIZE: Program = {
  name: "kustomize",
  commands: [
    ["kustomize", "build"],
    ["kubectl", "kustomize"],
  ],
  missing:
    "Neither `kustomize` nor `kubectl` is on PATH. Install one: `https://kubectl.docs.kubernetes.io/installation/`.",
};
const ADDED_LISTS = new Set(["images", "patches", "components"]);
const ORIGIN = "config.kubernetes.io/origin";

export async function buildUnit(
  context: RenderContext,
  declaration: UnitDeclaration,
  build: Build,
): Promise<RenderUnit> {
  const { checkout } = context;
  const { stage, root: staged, inputs, files } = await layoutOf(context, declaration, build);
  const root = staged instanceof RenderUnavailableError ? failureOf(declaration, staged) : staged;
  const fingerprint = digest([
    files,
    JSON.stringify([
      build.additions?.map(({ value }) => value),
      [...(build.substitution?.variables ?? [])].map(([name, { value }]) => [name, value]),
    ]),
  ]);
  if ("blame" in root) return failedUnit(root, fingerprint, inputs);
  const asWritten = lazy(() => writtenBuild(checkout, stage, root, build.substitution?.variables));
  return {
    asWritten,
    mayHold: async (sought) => buildMayHold(await asWritten(), sought),
    inputs,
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
  const opened = await checkout.openReadable(stage.paths);
  const [fault] = stage.unparsed;
  if (fault) return { manifests: [], failure: syntaxFailure(declaration, fault, secretsOf(opened, stage)) };

  const files = new Map<string, Uint8Array | string>();
  const inner = new Map<string, Rendering>();
  for (const { slot, target, content, dataKey } of stage.files) {
    if (typeof content !== "string") {
      const rendering = await content.render();
      const { failure } = rendering;
      // A remote chart that cannot be had costs its own objects only.
      if (failure && (content === build.input || !isOutOfReach(failure))) return rendering;
      inner.set(slot, rendering);
      files.set(
        target,
        withoutDuplicates(rendering.manifests)
          .map(({ body }) => JSON.stringify(body))
          .join("\n---\n"),
      );
    } else if (checkout.has(content)) {
      const file = await checkout.open(content);
      files.set(target, dataKey ? file.bytes : file.text);
    }
  }
  const contents = contentsOf(stage, opened, inner);
  const absentCharts = stage.files.flatMap((file) => contents.absenceOf(file) ?? []);
  const leftOut = stage.unmeasured.length + absentCharts.length > 0 ? new LeftOutResources(contents, root) : undefined;
  const title = `${declaration.title} in ${code(build.folder || ".")}`;
  const run = (copies: ReadonlyMap<string, string>, marksOrigins: boolean, spared?: SparedWork): Promise<JobResult> => {
    const all = new Map([...files, ...copies]);
    for (const folder of stage.folders) {
      const fields = { ...(leftOut?.fieldsOf(folder) ?? folder.fields) };
      if (spared && Array.isArray(fields.patches))
        fields.patches = fields.patches.filter((item) => !spared.idlePatches.has(item));
      if (folder === root && spared?.skipsSchema) fields.openapi = { path: "schema.json" };
      if (folder === root && marksOrigins) fields.buildMetadata = ["originAnnotations"];
      all.set(`${folder.slot}/kustomization.yaml`, JSON.stringify(withoutEmptyLists(fields)));
    }
    if (spared?.skipsSchema) all.set(`${root.slot}/schema.json`, NO_SCHEMA);
    return sandbox.run({ program: KUSTOMIZE, title, args: [root.slot], files: all });
  };
  const lighter = lighterCopies(checkout, stage, opened);
  let slotOf = slotFinder(stage, opened, inner);
  const spared = sparedWork(stage, opened, inner);
  let result = await run(lighter, !slotOf, spared);
  // A patch may need what was cut, and an object may have come by a name that nothing shows.
  const isWanting =
    "refusal" in result
      ? lighter.size > 0 || spared?.skipsSchema
      : slotOf && result.output.documents.some(({ manifests }) => manifests.some((each) => !slotOf?.(each)));
  if (isWanting) [result, slotOf] = [await run(new Map(), true), undefined];
  if ("refusal" in result) {
    const absent = [...inner.values()].find(({ failure }) => failure);
    return absent ?? { manifests: [], failure: explainRefusal(checkout, opened, declaration, stage, result.refusal) };
  }

  const origins = new KustomizeOrigins(checkout, opened, stage, root, inner, build.substitution?.variables);
  const { documents, copies } = result.output;
  const manifests = documents.flatMap((printed) => {
    const text = build.substitution?.apply(printed) ?? printed.text;
    return (text === printed.text ? printed : readPrinted(text)).manifests.map((marked, index): Manifest => {
      const origin = textAt(marked.body, "metadata", "annotations", ORIGIN);
      const slot =
        (slotOf ? slotOf(printed.manifests[index] ?? marked) : origin?.match(/slot-\d+/g)?.at(-1)) ?? root.slot;
      const manifest = origin === undefined ? marked : withoutOrigin(marked, copies);
      return { ...manifest, source: orElse(origins.sourceOf(manifest, slot, declaration.source), declaration.source) };
    });
  });
  const renderings = [...inner.values()];
  const own = unmeasuredIn(declaration, [...stage.unmeasured, ...absentCharts, ...(leftOut?.unmeasured ?? [])]);
  return {
    manifests,
    unmeasured: [...own, ...renderings.flatMap(({ unmeasured }) => unmeasured ?? [])],
    values: renderings.flatMap(({ values }) => values ?? []),
  };
}

/** A deployer adds such lists to a build that is otherwise the job of its folder. */
function withoutEmptyLists(fields: JsonObject): JsonObject {
  const isEmpty = (key: string, value: unknown): boolean =>
    ADDED_LISTS.has(key) && Array.isArray(value) && value.length === 0;
  return Object.fromEntries(Object.entries(fields).filter(([key, value]) => !isEmpty(key, value)));
}

/** Of the resources that the change leaves alone. Any other goes in whole, so that a fault in it shows. */
function lighterCopies(checkout: Checkout, stage: Stage, opened: OpenFiles): Map<string, string> {
  const copies = new Map<string, string>();
  for (const each of stage.folders.flatMap(({ resources }) => resources)) {
    if ("folder" in each || typeof each.content !== "string" || checkout.isEdited(each.content)) continue;
    const file = opened.get(each.content);
    if (file && withoutSchemas(file) !== file.text) copies.set(each.target, withoutSchemas(file));
  }
  return copies;
}

function isOutOfReach({ cause, blame }: Failure): boolean {
  return blame === "never" && (cause?.kind === "host-not-allowed" || cause?.kind === "fetch-failed");
}

function contentsOf(stage: Stage, opened: OpenFiles, inner: ReadonlyMap<string, Rendering>): StagedContents {
  const openedAs = (file: StagedFile | undefined): OpenFile | undefined =>
    typeof file?.content === "string" ? opened.get(file.content) : undefined;
  const bySlot = lazy(() => new Map(stage.files.map((file) => [`${file.slot}.yaml`, file])));
  return {
    objectsIn: (file) => (openedAs(file) ?? inner.get(file.slot))?.manifests ?? [],
    documentsIn: (reference) => openedAs(bySlot().get(reference))?.documents ?? [],
    absenceOf({ slot, content }) {
      const failure = inner.get(slot)?.failure;
      if (!failure || typeof content === "string") return undefined;
      const at = { value: content.fingerprint, source: fixedSource(failure.file) };
      return { message: failure.reason, cause: failure.cause, at };
    },
  };
}

function withoutOrigin(manifest: Manifest, unmarked: WeakMap<Manifest, Manifest>): Manifest {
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

function unmeasuredIn(declaration: UnitDeclaration, unmeasured: readonly UnmeasuredField[]): UnmeasuredInput[] {
  return unmeasured.map(({ message, cause, at }) => ({
    file: orElse(at.source, declaration.source).file,
    reason: message,
    cause,
    namespace: declaration.namespace,
    fingerprint: JSON.stringify(at.value),
  }));
}
