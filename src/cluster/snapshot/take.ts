import { readManifests } from "../../files/manifests.js";
import type { SourceFile } from "../../files/tree.js";
import { InputError } from "../../input-error.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { SNAPSHOT_LISTS } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { runProcess } from "../../system/process.js";
import { SnapshotCollector } from "./collector.js";
import type { SnapshotDocument } from "./format.js";

export const LISTS = SNAPSHOT_LISTS;

const PAGE_SIZE = 500;
const LARGEST_PAGE = 256 * 1024 * 1024;

export interface Connection {
  readonly kubeconfig?: string;
  readonly context?: string;
  /** All of it goes to kubectl, whose credential plugins may need any of it. */
  readonly env: NodeJS.ProcessEnv;
}

/**
 * From what `kubectl get … -o json` or `-o yaml` printed.
 * @param onIgnored is told of each kind of which a snapshot keeps nothing
 */
export function snapshotOfFiles(
  files: readonly SourceFile[],
  takenAt: Date,
  onIgnored?: (kind: string, count: number) => void,
): SnapshotDocument {
  const collector = new SnapshotCollector();
  for (const file of files) {
    if (
      collect(file, collector) === 0 &&
      !/"?items"?: *\[\s*\]/.test(Buffer.from(file.bytes.subarray(0, 1000)).toString())
    )
      throw new InputError(
        `${code(file.file)} holds no Kubernetes object; write it with \`kubectl get … -A -o json\`.`,
      );
  }
  for (const [kind, count] of collector.ignored) onIgnored?.(kind, count);
  const snapshot = collector.finish(takenAt);
  if (snapshot.objects.length + snapshot.pods.length > 0) return snapshot;
  throw new InputError("The input holds no node, namespace, quota, LimitRange, class or running pod.");
}

/** Sends only GET requests, a page at a time. */
export async function snapshotOfCluster(connection: Connection): Promise<SnapshotDocument> {
  const collector = new SnapshotCollector();
  const takenAt = new Date();
  for (const list of SNAPSHOT_LISTS) {
    let next = "";
    do {
      const query = new URLSearchParams({ limit: String(PAGE_SIZE), ...(next && { continue: next }) });
      const bytes = await get(list, query, connection);
      next = continuation(list, bytes);
      collect({ file: list, bytes }, collector);
    } while (next);
  }
  return collector.finish(takenAt);
}

function collect(source: SourceFile, collector: SnapshotCollector): number {
  const { manifests, broken, templated, doubtful } = readManifests(source, true);
  const [fault] = [...broken, ...templated, ...doubtful];
  if (fault) {
    const hint = doubtful.includes(fault) && manifests.length === 0 ? " If it is a list, write `kind: List`." : "";
    throw new InputError(`${code(source.file)} is broken at line ${fault.line}: ${fault.reason}${hint}`);
  }
  for (const manifest of manifests) collector.add(manifest);
  return manifests.length;
}

function continuation(list: string, bytes: Buffer): string {
  try {
    const page: unknown = JSON.parse(bytes.toString());
    if (String(valueAt(page, ["kind"])).endsWith("List")) return String(valueAt(page, ["metadata", "continue"]) ?? "");
  } catch {
    // A proxy's login page is no list either.
  }
  throw new InputError(`The answer to ${code(list)} is not a Kubernetes list; check the server in the kubeconfig.`);
}

async function get(list: string, query: URLSearchParams, { kubeconfig, context, env }: Connection): Promise<Buffer> {
  const args = [
    "get",
    `--raw=${list}?${query}`,
    "--request-timeout=60s",
    ...(kubeconfig === undefined ? [] : [`--kubeconfig=${kubeconfig}`]),
    ...(context === undefined ? [] : [`--context=${context}`]),
  ];
  const failure = (output: string): InputError => {
    const said = output.trim().split("\n").at(-1) ?? "";
    const hint = /forbidden/i.test(said) ? " The role in `deploy/snapshot/rbac.yaml` grants what is needed." : "";
    return new InputError(`kubectl could not list ${code(list.split("/").at(-1) ?? list)}: ${code(said)}.${hint}`);
  };
  const result = await runProcess("kubectl", args, { env, limits: { outputBytes: LARGEST_PAGE } }).catch((error) => {
    if (valueAt(error, ["code"]) !== "ENOENT") throw failure(String(error));
    throw new InputError("`kubectl` is not on the PATH. Install it, or give files that `kubectl get … -o json` wrote.");
  });
  if (result.code === 0) return result.stdout;
  throw failure(result.stderr.trim() || `exit code ${result.code}`);
}
