import type { ParseCache } from "../files/reader.js";
import type { Tree } from "../files/tree.js";
import type { Policy } from "../policy/policy.js";
import type { RemoteSettings } from "../remote/settings.js";
import type { RenderCommand } from "../renderers/command/render-command.js";

export interface LoadOptions {
  readonly base: Tree | null;
  readonly head: Tree;
  readonly focus: string;
  readonly policy: Policy;
  /** Also read what the change cannot affect. */
  readonly everything: boolean;
  needsWholeEnvironment(name: string): boolean;
  readonly cacheDirectory?: string;
  /** Kept by a long-running process, so that one check spares the next its parsing. */
  readonly parseCache?: ParseCache;
  readonly remote?: RemoteSettings;
  readonly renderCommands?: readonly RenderCommand[];
  readonly env?: NodeJS.ProcessEnv;
}

/** Whether the policy sets environments by hand, in which case none is discovered. */
export function setsPaths({ environments }: Policy): boolean {
  return Object.values(environments ?? {}).some(({ paths }) => paths);
}
