import { homedir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import type { CheckOptions } from "../analysis/check.js";
import { InputError } from "../input-error.js";
import type { RemoteFlags } from "../remote/settings.js";
import { parseRenderCommands } from "../renderers/command/render-command.js";
import { prometheusFromEnv } from "../usage/prometheus-settings.js";
import type { Context } from "./context.js";

/** The flags of every command that analyses manifests. */
export interface InputFlags extends RemoteFlags {
  readonly base?: string;
  readonly head?: string;
  readonly nodes?: string;
  readonly snapshot?: string;
  readonly usage?: string;
  readonly prometheus?: string;
  readonly clusterLabel?: string;
  readonly window?: string;
  readonly config?: string;
  readonly renderCommand?: readonly string[];
}

export const PATH_HELP = "a folder, a file, or - for standard input";

export function withBaseFlag(command: Command): Command {
  return command.option("--base <ref|dir>", "report only what changed since this ref's merge base, or this folder");
}

/** Where manifests may come from, besides the repository's files. */
export function withSourceFlags(command: Command): Command {
  return command
    .option(
      "--host-rules <file>",
      "credentials and mirrors for remote charts and bases (default: $HEADROOM_HOST_RULES)",
    )
    .option("--trust-deployed-hosts", "fetch from the public hosts that the base already deploys from")
    .option("--offline", "look up no name, and contact nothing but loopback")
    .option("--debug", "list each command and fetch on standard error, with its time and why it failed")
    .option(
      "--render-command <[environment: ]command>",
      "run this in a copy of each side, and read the manifests that it prints; may be repeated",
      (each: string, all: readonly string[] = []) => [...all, each],
    );
}

export function withManifestFlags(command: Command): Command {
  return withSourceFlags(command)
    .option("--head <ref>", "read this commit instead of the work tree")
    .option("--nodes <file>", "the output of `kubectl get nodes -o json`")
    .option("--config <file>", "the policy (default: .github/capacity.yml)");
}

/** The flags for manifests, and those for what is measured in the cluster. */
export function withInputFlags(command: Command): Command {
  return withManifestFlags(command)
    .option("--snapshot <file>", "a file written by `headroom snapshot`")
    .option("--usage <file>", "the output of `kubectl top pods`")
    .option("--prometheus <url>", "read usage from this Prometheus, with the token in HEADROOM_PROMETHEUS_TOKEN")
    .option("--cluster-label <name[=value]>", "the label that tells clusters apart in Prometheus")
    .option("--window <duration>", "how far to look back in Prometheus (default: 7d)");
}

export async function checkOptions(path: string, flags: InputFlags, context: Context): Promise<CheckOptions> {
  const { base, head, nodes, snapshot, usage, config, clusterLabel, window } = flags;
  const { hostRules, offline, trustDeployedHosts } = flags;
  const options = { base, head, nodes, snapshot, usage, config, hostRules, offline, trustDeployedHosts };
  refuseEmpty({ ...options, prometheus: flags.prometheus });

  const stdin = path === "-" ? await readStandardInput(context) : undefined;
  const prometheus = prometheusFromEnv(context.env, { url: flags.prometheus, clusterLabel, window });
  const renderCommands = flags.renderCommand && parseRenderCommands(flags.renderCommand);
  return {
    ...options,
    renderCommands,
    prometheus,
    path,
    stdin,
    cacheDirectory: cacheDirectory(context.env),
    env: context.env,
  };
}

/** An unset variable in a CI script must not turn a comparison into an audit, or lead to another cluster. */
export function refuseEmpty(flags: object): void {
  const [name] = Object.entries(flags).find(([, value]) => value === "") ?? [];
  if (name) throw new InputError(`--${name.replace(/[A-Z]/g, "-$&").toLowerCase()} was given an empty value.`);
}

export function cacheDirectory(env: NodeJS.ProcessEnv): string {
  return env.HEADROOM_CACHE_DIR || join(env.XDG_CACHE_HOME || join(env.HOME || homedir(), ".cache"), "headroom");
}

export async function readStandardInput(context: Context): Promise<Uint8Array> {
  const stdin = context.stdin();
  if (stdin.isTTY) throw new InputError("The path - reads manifests from a pipe, and nothing is piped in.");
  const bytes = await buffer(stdin);
  // This is what a renderer that failed leaves in the pipe, and it must not pass the gate.
  if (bytes.length === 0) throw new InputError("Standard input is empty. Did the command before the pipe fail?");
  return bytes;
}
