import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { openSides, type SideOptions } from "../files/sides.js";
import type { SourceFile } from "../files/tree.js";
import { orExplain } from "../files/trees/disk.js";
import { InputError } from "../input-error.js";
import { findPolicyFile, loadPolicy } from "../policy/load.js";
import { code } from "../prose.js";
import { type RemoteFlags, remoteSettingsFrom } from "../remote/settings.js";
import type { Report } from "../report/report.js";
import { isLoopback } from "../system/http/wire.js";
import { analyse } from "./analyse.js";
import { mapFiles } from "./map-files.js";
import type { AnalysisRequest } from "./request.js";

/** The options of `headroom check`: paths and refs as they are typed. */
export interface CheckOptions
  extends SideOptions,
    RemoteFlags,
    Pick<AnalysisRequest, "whatIf" | "prometheus" | "everything" | "cacheDirectory" | "renderCommands"> {
  /** A file with what `kubectl get nodes -o json` or `-o yaml` prints. */
  readonly nodes?: string;
  /** A file that `headroom snapshot` wrote. */
  readonly snapshot?: string;
  /** A file with what `kubectl top pods` prints. */
  readonly usage?: string;
  /** A policy file, in place of the repository's. */
  readonly config?: string;
}

interface Prepared {
  readonly request: AnalysisRequest;
  /** The folder to which paths in the report are relative, from the root of the trees. */
  readonly anchor: string;
  /** The root of the head on disk, where it is there. */
  readonly root: string | undefined;
  readonly notes: readonly string[];
}

export function readSourceFile(file: string): SourceFile {
  return { file, bytes: orExplain(file, (path) => readFileSync(path)) };
}

function readIfGiven(file: string | undefined): SourceFile | undefined {
  return file === undefined ? undefined : readSourceFile(file);
}

/** With a base, the policy is the base's, as for a pull request. The head's is only validated. */
export async function prepare(options: CheckOptions): Promise<Prepared> {
  const { whatIf, prometheus, everything, cacheDirectory, env = process.env } = options;
  const remote = await remoteSettingsFrom(env, options);
  if (remote.offline && prometheus && !isLoopback(new URL(prometheus.url).hostname))
    throw new InputError("Prometheus cannot be asked offline, since it is not on loopback. Leave one of the two out.");
  const { base, head, focus, anchor, root } = await openSides(options);
  const config = readIfGiven(options.config);
  const [inForce, proposed] = config
    ? [config, config]
    : await Promise.all([findPolicyFile(base ?? head), findPolicyFile(head)]);
  const edited = proposed && !(inForce && Buffer.from(inForce.bytes).equals(proposed.bytes));
  if (edited) await loadPolicy([proposed]);
  const policy = await loadPolicy([inForce]);
  return {
    request: {
      base,
      head,
      focus,
      policy,
      policyTree: config ? head : (base ?? head),
      nodes: readIfGiven(options.nodes),
      snapshot: readIfGiven(options.snapshot),
      usage: readIfGiven(options.usage),
      prometheus,
      whatIf,
      everything,
      cacheDirectory,
      remote,
      renderCommands: options.renderCommands,
      env,
    },
    anchor,
    root,
    notes: edited
      ? [
          `The change edits the policy, and is judged by the base's. To try the new one, add ${code(`--config ${proposed.file}`)}.`,
        ]
      : [],
  };
}

/** Analyses a change, or audits everything. Paths in the report are relative to `path`. */
export async function check(options: CheckOptions = {}): Promise<Report> {
  const { request, anchor, notes } = await prepare(options);
  const report = await analyse(request);
  const fromAnchor = (file: string): string => posix.relative(`/${anchor}`, `/${file}`) || ".";
  return { ...(anchor === "" ? report : mapFiles(report, fromAnchor)), notes: [...notes, ...report.notes] };
}
