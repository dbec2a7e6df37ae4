import type { FilePair } from "../files/files.js";
import { GitRemotes } from "../remote/git.js";
import { AllowedHosts } from "../remote/hosts.js";
import { Network } from "../remote/network.js";
import { Checkout } from "../renderers/checkout.js";
import type { RenderContext } from "../renderers/render-unit.js";
import { type RenderLimits, Sandbox } from "../renderers/sandbox.js";
import type { LoadOptions } from "./load-options.js";

/** What rendering has to hand on each side of one check. */
export interface RenderContexts {
  readonly head: RenderContext;
  readonly base: RenderContext;
  /** Names work on the base that shows which hosts it deploys from. It must not wait for the head. */
  learnHostsFrom(work: () => Promise<unknown>): void;
  close(): Promise<void>;
}

export function openRenderContexts(
  files: FilePair,
  { policy, cacheDirectory, env }: LoadOptions,
  _isIgnored: (path: string) => boolean,
  limits: RenderLimits,
): RenderContexts {
  const sandbox = new Sandbox(env?.PATH, cacheDirectory, limits);
  const network = new Network(new AllowedHosts(policy.render?.allowedHosts ?? []), cacheDirectory, () =>
    sandbox.limitsNow(),
  );
  const remotes = new GitRemotes(network, env?.PATH, cacheDirectory);
  return {
    head: { sandbox, network, remotes, checkout: new Checkout(files.head) },
    base: { sandbox, network, remotes, checkout: new Checkout(files.base) },
    learnHostsFrom() {},
    close: () => remotes.close(),
  };
}
