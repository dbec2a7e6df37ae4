import { type FilePair, Files } from "../files/files.js";
import { lazy } from "../remember.js";
import { DeployedSources } from "../remote/deployed-sources.js";
import type { Deployed } from "../remote/hosts.js";
import { RemoteSession } from "../remote/session.js";
import { Checkout } from "../renderers/checkout.js";
import { recentResultsOf } from "../renderers/recent-results.js";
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
  { base, policy, cacheDirectory, parseCache, remote = {}, env = {} }: LoadOptions,
  isIgnored: (path: string) => boolean,
  limits: RenderLimits,
): RenderContexts {
  const sandbox = new Sandbox(env.PATH, cacheDirectory, limits, parseCache && recentResultsOf(parseCache));
  const session = new RemoteSession({
    policy: policy.render ?? {},
    settings: remote,
    env,
    cacheDirectory,
    limitsNow: () => sandbox.limitsNow(),
  });
  const elsewhere = remote.deployedTree === base ? undefined : remote.deployedTree;
  const deployed = new DeployedSources(
    lazy(async () => (elsewhere ? Files.open(elsewhere) : files.base)),
    isIgnored,
  );
  const { kubeVersion, apiVersions } = policy.render ?? {};
  const contextOf = (side: Files, trust: Deployed): RenderContext => ({
    sandbox,
    ...session.side(trust),
    checkout: new Checkout(side),
    capabilities: { kubeVersion, apiVersions },
  });
  return {
    // An audit has no change, so its one side is what is deployed.
    head: contextOf(files.head, base || elsewhere ? deployed.onHead : deployed.onBase),
    base: contextOf(files.base, elsewhere ? deployed.onHead : deployed.onBase),
    learnHostsFrom(work) {
      if (!elsewhere) deployed.learnFrom(work);
    },
    close: () => session.close(),
  };
}
