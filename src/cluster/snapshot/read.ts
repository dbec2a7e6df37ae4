import { z } from "zod";
import type { SourceFile } from "../../files/tree.js";
import { readDocuments } from "../../files/yaml/document.js";
import { sourceAt } from "../../files/yaml/source.js";
import { InputError } from "../../input-error.js";
import { Field } from "../../kubernetes/field.js";
import { readLimitRange } from "../../kubernetes/limit-range.js";
import {
  type FieldPath,
  type JsonObject,
  type Manifest,
  type ManifestSource,
  valueAt,
} from "../../kubernetes/manifest.js";
import { isAmount } from "../../kubernetes/quantity.js";
import type { Refusal } from "../../kubernetes/refusal.js";
import type { Node } from "../../kubernetes/scheduling/node.js";
import { isOfKind, snapshotFields } from "../../platform/kinds.js";
import { QUOTA_KINDS } from "../../platform/quotas/index.js";
import { code } from "../../prose.js";
import { checkedNode } from "../nodes-file.js";
import { type PodRecord, SNAPSHOT_VERSION } from "./format.js";

export interface Snapshot {
  readonly file: string;
  readonly takenAt: Date;
  readonly nodes: readonly Node[];
  /** Namespaces, classes, quotas and LimitRanges. */
  readonly objects: readonly Manifest[];
  readonly pods: readonly PodRecord[];
}

const text = z.string("must be text").min(1, "must not be empty");
const count = z.int("must be a whole number").min(0, "must be 0 or more");
const list = <T extends z.ZodType>(item: T): z.ZodArray<T> => z.array(item, "must be a list");
const amounts = z.record(
  z.string(),
  z.custom<string>(isAmount, "must be a quantity such as 500m or 2Gi"),
  "must be a mapping",
);

const schema = z.object({
  takenAt: z.iso.datetime({ offset: true, error: "must be a time such as 2026-01-31T05:00:00Z" }),
  objects: list(
    z.looseObject(
      {
        apiVersion: text,
        kind: text,
        metadata: z.looseObject({ name: text, namespace: text.optional() }, "must be a mapping"),
        status: z.looseObject({ used: amounts.optional() }, "must be a mapping").optional(),
      },
      "must be a mapping",
    ),
  ),
  pods: list(
    z
      .object(
        {
          namespace: text,
          owners: list(text.regex(/^\w+\/./, "must be written as Kind/name")),
          count,
          pending: count.optional(),
          requests: amounts,
          limits: amounts,
          priorityClass: text.optional(),
          scopes: list(text),
          deployed: z.boolean("must be true or false").optional(),
        },
        "must be a mapping",
      )
      .refine((pods) => (pods.pending ?? 0) <= pods.count, "has more pending pods than pods"),
  ),
});

/** Reads what `headroom snapshot` wrote. */
export function readSnapshot(input: SourceFile): Snapshot {
  const { file } = input;
  const unusable = (line: number, cause: string): InputError =>
    new InputError(`The snapshot ${code(file)} cannot be read at line ${line}: ${cause.replace(/\.$/, "")}.`);
  const { documents, broken } = readDocuments(input, true);
  if (broken[0]) throw unusable(broken[0].line, broken[0].cause);
  const [document, another] = documents;
  const version = valueAt(document?.value, ["version"]);
  if (!document || version === undefined) throw unusable(1, "it has no `version`; write it with `headroom snapshot`");
  if (another) throw unusable(another.source.locate([]).line, "a second document starts here");
  const { value, source } = document;
  const lineOf = (path: FieldPath): number => source.locate(path).line;
  if (version !== SNAPSHOT_VERSION)
    throw unusable(
      lineOf(["version"]),
      `its version is ${code(JSON.stringify(version))}, and this Headroom reads version ${SNAPSHOT_VERSION}`,
    );

  const { data, error } = schema.safeParse(value);
  if (!data) {
    const path = (error.issues[0]?.path ?? []) as FieldPath;
    const fault = valueAt(value, path) === undefined ? "is missing" : error.issues[0]?.message;
    throw unusable(lineOf(path), `${code(path.join("."))} ${fault}`);
  }
  const manifests = data.objects.map((body, index) => toManifest(body, sourceAt(source, ["objects", index])));
  for (const manifest of manifests) {
    const fault = faultOf(manifest);
    if (fault) throw unusable(manifest.source.locate(fault.path).line, fault.message);
  }
  return {
    file,
    takenAt: new Date(data.takenAt),
    nodes: manifests
      .filter(({ kind }) => kind === "Node")
      .map(({ body, source }) => checkedNode({ value: body, source })),
    objects: manifests.filter(({ kind }) => kind !== "Node"),
    pods: data.pods,
  };
}

function toManifest(body: z.infer<typeof schema>["objects"][number] & JsonObject, source: ManifestSource): Manifest {
  const { apiVersion, kind, metadata } = body;
  const group = apiVersion.slice(0, Math.max(0, apiVersion.indexOf("/")));
  // Editing the snapshot changes nothing in the cluster, so it is never offered as a fix.
  const readOnly = { ...source, rewrite: () => undefined };
  return { group, kind, namespace: metadata.namespace ?? null, name: metadata.name, body, source: readOnly };
}

function faultOf(manifest: Manifest): Pick<Refusal, "path" | "message"> | undefined {
  const { kind, body } = manifest;
  if (!snapshotFields(manifest)) return { path: ["kind"], message: `a snapshot holds no ${code(kind)}` };
  const quotaKind = QUOTA_KINDS.find((each) => isOfKind(manifest, each));
  if (quotaKind) return quotaKind.read(manifest, []).flatMap(({ refusals }) => refusals)[0];
  if (kind === "LimitRange") return readLimitRange(manifest).refusals[0];
  const root = Field.root(body);
  root.at("overhead", "podFixed").resources();
  return root.refusals[0];
}
