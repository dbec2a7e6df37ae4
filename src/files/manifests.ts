import {
  isObject,
  type JsonObject,
  type Location,
  type Manifest,
  type ManifestSource,
  valueAt,
} from "../kubernetes/manifest.js";
import { inMebibytes, LIMITS } from "../limits.js";
import { BUILT_IN_KIND_NAMES } from "../platform/kinds.js";
import { code } from "../prose.js";
import { shortDigest } from "../system/digest.js";
import type { SourceFile } from "./tree.js";
import type { Budget } from "./yaml/budget.js";
import { type BrokenDocument, type Document, parseDocuments } from "./yaml/document.js";
import { decodeText } from "./yaml/encoding.js";
import { hasNoBreakSpace, keyIndentedWithNoBreakSpace, NO_BREAK_SPACES } from "./yaml/paste-faults.js";
import { sourceAt } from "./yaml/source.js";

/** A manifest that does not parse or render. */
export interface BrokenSource extends Location {
  /** A sentence that names the cause. */
  readonly reason: string;
  readonly remedy: string;
  /** The same on both sides when the fault is the same, though its file or line moved. */
  readonly identity: string;
  /** The namespace that it would add to, where that can be told. */
  readonly namespace: string | null;
  /** Why it may be applied after all, as a sentence. It is then a warning. */
  readonly uncertain?: string;
}

export interface FileContent {
  readonly manifests: readonly Manifest[];
  readonly broken: readonly BrokenSource[];
  /** Documents that do not parse because a template engine has yet to fill them in. */
  readonly templated: readonly BrokenSource[];
  /** Faults that count only where the file is known to be a manifest, since other YAML may look the same. */
  readonly doubtful: readonly BrokenSource[];
}

export const NO_CONTENT: FileContent = { manifests: [], broken: [], templated: [], doubtful: [] };

/** By their names in lower case. */
const CAPACITY_KINDS = new Map(BUILT_IN_KIND_NAMES.map((kind) => [kind.toLowerCase(), kind]));
const BUILT_IN_VERSION = /^((apps|batch|autoscaling)\/)?v\d$/;
const TEMPLATE_SYNTAX = /^[ \t]*(- +|[\w./"-]+: +){0,9}(\{\{|\{%|<%|%\{|@\w*@|\$\{|%\w+%)|^#@/m;

export const TEMPLATE_REASON = "It is a template that another tool fills in. Check that tool's output to measure it.";

/** Whether a key or a value starts with what only a template engine would write. */
export function looksLikeTemplate(text: string): boolean {
  return TEMPLATE_SYNTAX.test(text);
}

export function isManifestFile(path: string): boolean {
  return /\.(ya?ml|json)$/i.test(path);
}

/** False for most other YAML and JSON, which then need not be parsed. */
export function mayHoldManifests({ file, bytes }: SourceFile): boolean {
  if (bytes.length > LIMITS.fileBytes && !/\.json$/i.test(file)) return true;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = buffer.subarray(0, 4).includes(0) ? decodeText(bytes) : buffer;
  return text.includes("apiVersion") || (text.includes("kind") && text.includes("metadata"));
}

/** The Kubernetes objects of a file. A `trusted` file is known to hold some, and may be of any size. */
export function readManifests({ file, bytes }: SourceFile, trusted = false, budget?: Budget): FileContent {
  if (!trusted && bytes.length > LIMITS.fileBytes) {
    const cause = `it is larger than the limit of ${inMebibytes(LIMITS.fileBytes)}`;
    return { ...NO_CONTENT, broken: [pastLimit({ file, line: 1, cause }, bytes)] };
  }
  const text = decodeText(bytes);
  const { documents, broken: faults } = parseDocuments(file, text, trusted, budget);
  const content: Collected = { manifests: [], broken: [], templated: [], doubtful: [] };
  const mayBePasted = hasNoBreakSpace(text);
  for (const document of documents) {
    const misindented = mayBePasted && misindentedObject(document);
    if (misindented) content.broken.push(misindented);
    else collect(document.value, document.source, content);
  }
  const holdsManifests = trusted || content.manifests.length > 0;
  for (const fault of faults) {
    if (fault.pastLimit) {
      content[holdsManifests || text.includes("apiVersion") ? "broken" : "doubtful"].push(pastLimit(fault, bytes));
    } else if (holdsManifests || looksLikeManifest(fault.text)) {
      content[looksLikeTemplate(fault.text) ? "templated" : "broken"].push(unparsed(fault));
    } else {
      content.doubtful.push(unparsed(fault));
    }
  }
  return content;
}

type Collected = { [Key in keyof FileContent]: FileContent[Key][number][] };

/** Two of the three keys at the top level, since the third may be the very line that slipped. */
function looksLikeManifest(text: string): boolean {
  const keys = ["apiVersion", "kind", "metadata"];
  // In JSON, the first key must be one of them: dashboards and schemas have such keys further in.
  if (/^[^{]*\{\s*"(apiVersion|kind|metadata)"/.test(text) && keys.every((key) => text.includes(`"${key}"`)))
    return true;
  const has = (key: string, indent = ""): boolean => new RegExp(`^${indent}["']?${key}["']?[ \\t]*:`, "m").test(text);
  return keys.filter((key) => has(key)).length >= 2 && (has("apiVersion", "[ \\t]*") || has("spec"));
}

function collect(value: unknown, source: ManifestSource, content: Collected, implied: JsonObject = {}): void {
  if (!isObject(value)) return;
  const { apiVersion = implied.apiVersion, kind = implied.kind, items } = value;
  if (typeof kind === "string" && kind.endsWith("List") && Array.isArray(items)) {
    // The items of a typed list, such as a NodeList, may leave their own type out.
    const type = { apiVersion, kind: kind.slice(0, -"List".length) || undefined };
    for (const [index, item] of items.entries()) collect(item, sourceAt(source, ["items", index]), content, type);
    return;
  }
  const name = metadataText(value, "name") ?? metadataText(value, "generateName");
  const namespace = metadataText(value, "namespace") ?? null;
  const hasVersion = typeof apiVersion === "string";
  const hasKind = typeof kind === "string";
  const builtIn = hasVersion && BUILT_IN_VERSION.test(apiVersion);
  const meant = hasKind
    ? CAPACITY_KINDS.get(
        kind
          .normalize("NFKC")
          .toLowerCase()
          .replace(/[^a-z\d]/g, ""),
      )
    : undefined;
  const isMisspelt = builtIn && meant !== undefined && meant !== kind;
  if (hasVersion && hasKind && name !== undefined && !isMisspelt) {
    const group = apiVersion.slice(0, Math.max(0, apiVersion.indexOf("/")));
    content.manifests.push({ group, kind, namespace, name, body: value, source });
    return;
  }
  const isKustomization = /^kustomize\.config\./.test(String(apiVersion)) || kind === "Kustomization";
  if (!(hasVersion || hasKind) || isKustomization) return;

  const matters = hasKind ? meant && (builtIn || (name && !hasVersion)) : builtIn && name;
  const faults = matters && isObject(value.spec) ? content.broken : content.doubtful;
  if (faults.length >= LIMITS.brokenDocumentsPerFile) return;
  const lacking = name === undefined ? "metadata.name" : hasKind ? "apiVersion" : "kind";
  faults.push({
    ...source.locate([isMisspelt ? "kind" : "metadata"]),
    reason: isMisspelt ? `Kubernetes has no kind ${code(String(kind))}.` : `The object has no ${code(lacking)}.`,
    remedy: isMisspelt ? `Write ${code(meant)}.` : `Add ${code(lacking)}.`,
    identity: shortDigest(`${lacking} ${hasKind && kind} ${namespace} ${name}`),
    namespace,
  });
}

/** No built-in kind has such a key. A custom resource may hold anything, but not at its top. */
function misindentedObject({ value, source }: Document): BrokenSource | undefined {
  if (!isObject(value) || typeof value.apiVersion !== "string" || typeof value.kind !== "string") return undefined;
  if (!("metadata" in value) || value.apiVersion.startsWith("kustomize.config.")) return undefined;
  const path = keyIndentedWithNoBreakSpace(value, BUILT_IN_VERSION.test(value.apiVersion) ? undefined : 1);
  if (!path) return undefined;
  const namespace = metadataText(value, "namespace") ?? null;
  return {
    ...source.locate(path),
    reason: `The object is not read as it looks: ${NO_BREAK_SPACES.cause}.`,
    remedy: NO_BREAK_SPACES.remedy,
    identity: shortDigest(`${path.join(".")} ${value.kind} ${namespace} ${metadataText(value, "name")}`),
    namespace,
  };
}

function metadataText(object: JsonObject, key: string): string | undefined {
  const field = valueAt(object.metadata, [key]);
  return typeof field === "string" || typeof field === "number" ? String(field) || undefined : undefined;
}

function unparsed({ file, line, cause, remedy, text, faultyLine }: BrokenDocument): BrokenSource {
  const metadata = text.slice(Math.max(0, text.search(/^[ \t]*"?metadata"?:/m)));
  const hint = (key: string): string | undefined =>
    new RegExp(`^[ \\t]+"?${key}"?: *["']?([\\w.-]+)`, "m").exec(metadata)?.[1];
  return {
    file,
    line,
    reason: `The file does not parse: ${cause}.`,
    remedy: remedy ?? `Correct the syntax at or just before line ${line}.`,
    identity: shortDigest(`${cause} ${faultyLine.trim()} ${hint("namespace")} ${hint("name")}`),
    namespace: hint("namespace") ?? null,
  };
}

/** Any edit to such a file could hide anything, so each makes it a new fault. */
function pastLimit(
  { file, line, cause }: Pick<BrokenDocument, "file" | "line" | "cause">,
  bytes: Uint8Array,
): BrokenSource {
  return {
    file,
    line,
    reason: `The file was not read: ${cause}.`,
    remedy: "Split it up, or list it under `ignore` in the policy.",
    identity: shortDigest(bytes),
    namespace: null,
  };
}
