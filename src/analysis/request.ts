import type { ParseCache } from "../files/reader.js";
import type { SourceFile, Tree } from "../files/tree.js";
import type { Policy, WrittenPolicy } from "../policy/policy.js";
import type { RemoteSettings } from "../remote/settings.js";
import type { RenderCommand } from "../renderers/command/render-command.js";
import type { PrometheusSettings } from "../usage/prometheus-settings.js";

/** What to analyse, once paths and refs have become trees. */
export interface AnalysisRequest {
  /** Null to audit everything. */
  readonly base: Tree | null;
  readonly head: Tree;
  /** The folder or file to check, from the root of the trees. The default is all. */
  readonly focus?: string;
  readonly policy: Policy;
  /** The policy whose entries must match something, and the file that gives their lines. The default is `policy`. */
  readonly written?: WrittenPolicy;
  /** Where the files that the policy names are read: the side that the policy came from. */
  readonly policyTree: Tree;
  /** Stands in for the nodes that the policy gives. */
  readonly nodes?: SourceFile;
  /** Stands in for the snapshot that the policy names. */
  readonly snapshot?: SourceFile;
  /** What `kubectl top pods` prints. */
  readonly usage?: SourceFile;
  /** From whoever runs Headroom, never from a repository. Where it answers, it takes the place of `usage`. */
  readonly prometheus?: PrometheusSettings;
  /** Host rules and the like, from whoever runs Headroom. */
  readonly remote?: RemoteSettings;
  /** Shell commands that print manifests, run on each side. From whoever runs Headroom, never from a repository. */
  readonly renderCommands?: readonly RenderCommand[];
  /** Also report what the change does not affect. */
  readonly everything?: boolean;
  /** Changes to the head that are only imagined. */
  readonly whatIf?: readonly WhatIf[];
  /** Where renders and remote charts are kept. */
  readonly cacheDirectory?: string;
  /** Lets a process that runs many checks parse each file once. */
  readonly parseCache?: ParseCache;
  /** The variables that find git, kustomize and helm. Only `PATH` is passed on to renderers. */
  readonly env?: NodeJS.ProcessEnv;
}

export interface WhatIf {
  /** `name`, `namespace/name` or `kind/namespace/name`. */
  readonly workload: string;
  /** `replicas`, `cpu`, `memory`, `limits.cpu`, `limits.memory` or `container`, to its value as typed. */
  readonly settings: Readonly<Record<string, string>>;
}

/** How many more replicas of a workload fit in one environment. */
export interface FitAnswer {
  readonly environment: string;
  readonly workload: { readonly kind: string; readonly namespace: string | null; readonly name: string };
  readonly replicas: number;
  /** Null when no quota or node bounds it. */
  readonly more: number | null;
  /** Each bound as a phrase, the tightest first. */
  readonly bounds: readonly { readonly what: string; readonly more: number }[];
}
