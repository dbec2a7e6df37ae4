import { createHash } from "node:crypto";
import { isObject, type Manifest, type ManifestSource, valueAt } from "../kubernetes/manifest.js";
import { inMebibytes, LIMITS } from "../limits.js";
import type { BrokenSource } from "./environment.js";
import type { SourceFile } from "./tree.js";
import { type BrokenDocument, parseDocuments, sourceAt } from "./yaml/document.js";
import { decodeText } from "./yaml/encoding.js";

export interface FileContent {
  readonly manifests: readonly Manifest[];
  readonly broken: readonly BrokenSource[];
  /** Documents that do not parse because a template engine has yet to fill them in. */
  readonly templated: readonly BrokenSource[];
}

export const NO_CONTENT: FileContent = { manifests: [], broken: [], templated: [] };

const CAPACITY_KINDS =
  /^(Pod|Deployment|StatefulSet|DaemonSet|ReplicaSet|ReplicationController|Job|CronJob|ResourceQuota|LimitRange|PersistentVolumeClaim|HorizontalPodAutoscaler)$/;
const TEMPLATE_SYNTAX = /^[ \t]*(- +|[\w./"-]+: +)*(\{\{|\{%|<%|%\{|@@|\$\{)|^#@/m;

export function isManifestFile(path: string): boolean {
  return /\.(ya?ml|json)$/i.test(path);
}

/** The Kubernetes objects of a file. Other YAML is passed over, broken or not. */
export function readManifests({ file, bytes }: SourceFile, trusted = false): FileContent {
  if (!trusted && bytes.length > LIMITS.fileBytes) {
    const start = decodeText(bytes.subarray(0, LIMITS.yamlDocumentBytes));
    const cause = `it is larger than the limit of ${inMebibytes(LIMITS.fileBytes)}`;
    const isData = /\.json$/i.test(file) && !start.includes("apiVersion");
    return isData
      ? NO_CONTENT
      : {
          ...NO_CONTENT,
          broken: [toBroken({ file, line: 1, cause, pastLimit: true, text: digest(bytes), faultyLine: "" })],
        };
  }
  const text = decodeText(bytes);
  if (!text.includes("kind") && !text.includes("apiVersion")) return NO_CONTENT;

  const { documents, broken: faults } = parseDocuments(file, text, trusted);
  const manifests: Manifest[] = [];
  const broken: BrokenSource[] = [];
  const templated: BrokenSource[] = [];
  for (const { value, source } of documents) collect(value, source, manifests, broken);
  for (const fault of faults) {
    if (!trusted && manifests.length === 0 && !looksLikeManifest(fault.pastLimit ? text : fault.text)) continue;
    (!fault.pastLimit && TEMPLATE_SYNTAX.test(fault.text) ? templated : broken).push(toBroken(fault));
  }
  return { manifests, broken, templated };
}

/** Both keys at the top level, though one of them may be the very line that slipped. */
function looksLikeManifest(text: string): boolean {
  const has = (key: string, indent: string): boolean =>
    new RegExp(`^${indent}["']?${key}["']?[ \\t]*:`, "m").test(text);
  if (/^\s*\{/.test(text))
    return /"apiVersion"\s*:/.test(text) && /"kind"\s*:/.test(text) && /"metadata"\s*:/.test(text);
  const keys = ["apiVersion", "kind", "metadata"];
  return keys.filter((key) => has(key, "")).length >= 2 && (has("apiVersion", "[ \\t]*") || has("spec", ""));
}

function collect(
  value: unknown,
  source: ManifestSource,
  manifests: Manifest[],
  broken: BrokenSource[],
  list?: { apiVersion: unknown; kind: string },
): void {
  if (!isObject(value)) return;
  // The items of a typed list, such as a NodeList, may leave their own type out.
  const { apiVersion = list?.apiVersion, kind = list?.kind || undefined, items, metadata } = value;
  if (typeof kind === "string" && kind.endsWith("List") && Array.isArray(items)) {
    for (const [index, item] of items.entries()) {
      collect(item, sourceAt(source, ["items", index]), manifests, broken, {
        apiVersion,
        kind: kind.slice(0, -"List".length),
      });
    }
    return;
  }
  const text = (key: string): string | undefined => {
    const field = valueAt(metadata, [key]);
    return typeof field === "string" || typeof field === "number" ? String(field) || undefined : undefined;
  };
  const name = text("name") ?? text("generateName");
  const namespace = text("namespace") ?? null;
  if (typeof apiVersion === "string" && typeof kind === "string" && name !== undefined) {
    manifests.push({
      group: apiVersion.includes("/") ? (apiVersion.split("/")[0] ?? "") : "",
      kind,
      namespace,
      name,
      body: value,
      source,
    });
    return;
  }
  const builtIn = typeof apiVersion === "string" && /^((apps|batch|autoscaling)\/)?v\d$/.test(apiVersion);
  const evident =
    isObject(value.spec) &&
    (kind === undefined ? builtIn && name : CAPACITY_KINDS.test(String(kind)) && (builtIn || (name && !apiVersion)));
  if (!evident) return;
  const lacking = name === undefined ? "metadata.name" : kind === undefined ? "kind" : "apiVersion";
  const identity = digest(`${lacking} ${kind} ${namespace} ${name}`);
  broken.push({
    ...source.locate(["metadata"]),
    reason: `The object has no \`${lacking}\`.`,
    remedy: `Add \`${lacking}\`.`,
    identity,
    namespace,
  });
}

function toBroken({ file, line, cause, pastLimit, text, faultyLine }: BrokenDocument): BrokenSource {
  const hint = (key: string): string | undefined =>
    new RegExp(`^[ \\t]+"?${key}"?: *["']?([\\w.-]+)`, "m").exec(text)?.[1];
  return {
    file,
    line,
    reason: `The file ${pastLimit ? "was not read" : "does not parse"}: ${cause}.`,
    remedy: pastLimit
      ? "Split it up, or list it under `ignore` in the policy."
      : `Correct the syntax at or just before line ${line}.`,
    // Any edit to what is past a limit could hide anything.
    identity: digest(
      pastLimit ? `${file} ${text}` : `${cause} ${faultyLine.trim()} ${hint("namespace")} ${hint("name")}`,
    ),
    namespace: hint("namespace") ?? null,
  };
}

export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}
