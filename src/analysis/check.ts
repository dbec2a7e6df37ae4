import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { openSides, type SideOptions } from "../files/sides.js";
import type { SourceFile } from "../files/tree.js";
import { orExplain } from "../files/trees/disk.js";
import { InputError } from "../input-error.js";
import { findPolicyFile, loadPolicy } from "../policy/load.js";
import type { WrittenPolicy } from "../policy/policy.js";
import { code, listed } from "../prose.js";
import { type RemoteFlags, remoteSettingsFrom } from "../remote/settings.js";
import type { Report } from "../report/report.js";
import { isLoopback } from "../system/http/wire.js";
import { analyse } from "./analyse.js";
import { mapFiles } from "./map-files.js";
import { analyseInForce, editedPolicyFiles, tightened } from "./policy-change/proposal.js";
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
  /** The head's own policy. Undefined where `config` stands in for both sides'. */
  readonly proposed: WrittenPolicy | undefined;
}

export function readSourceFile(file: string): SourceFile {
  return { file, bytes: orExplain(file, (path) => readFileSync(path)) };
}

function readIfGiven(file: string | undefined): SourceFile | undefined {
  return file === undefined ? undefined : readSourceFile(file);
}

/** With a base, the policy is the base's, as for a pull request. */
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
  const policy = await loadPolicy([inForce]);
  const isSame = proposed && inForce && Buffer.from(inForce.bytes).equals(proposed.bytes);
  const onHead = { policy: isSame ? policy : await loadPolicy([proposed]), source: proposed };
  return {
    request: {
      base,
      head,
      focus,
      policy,
      written: { policy, source: inForce },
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
    proposed: config ? undefined : onHead,
  };
}

/** Analyses a change, or audits everything. Paths in the report are relative to `path`. */
export async function check(options: CheckOptions = {}): Promise<Report> {
  const { request, anchor, proposed } = await prepare(options);
  const report = await analyseWithProposal(request, proposed);
  const fromAnchor = (file: string): string => posix.relative(`/${anchor}`, `/${file}`) || ".";
  return anchor === "" ? report : mapFiles(report, fromAnchor);
}

async function analyseWithProposal(request: AnalysisRequest, proposed: WrittenPolicy | undefined): Promise<Report> {
  const { base, head, policy } = request;
  const edited = base && proposed ? await editedPolicyFiles(base, head, [policy, proposed.policy]) : [];
  if (!proposed || edited.length === 0) return analyse(request);
  const { report } = await tightened(await analyseInForce(request, proposed.policy), request, proposed);
  const note = `The change edits ${listed(edited.map(code))}, and must pass under both the old version and the new.`;
  return { ...report, notes: [note, ...report.notes] };
}
