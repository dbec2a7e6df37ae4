import { join } from "node:path";
import type { Tree } from "../files/tree.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import type { Wire } from "../system/http/wire.js";
import type { HostRules } from "./host-rules.js";

export type { Credential, HostRule, HostRules } from "./host-rules.js";

/** What whoever runs Headroom says about fetching. None of it ever comes from a repository. */
export interface RemoteSettings {
  readonly hostRules?: HostRules;
  /** No name is looked up, and nothing but loopback is contacted. */
  readonly offline?: boolean;
  /** Turns `render.trustDeployedHosts` on, whatever the policy says. */
  readonly trustDeployedHosts?: boolean;
  /** Files in the form of Docker's `config.json`. The first with an entry for a registry gives its login. */
  readonly dockerConfigs?: readonly string[];
  readonly siblings?: Siblings;
  /** Says which hosts are deployed from, where the base is missing or is itself not merged yet. */
  readonly deployedTree?: Tree;
  /** Hears of each host that failed for a passing reason, however often it was asked. The message is a sentence. */
  onInterrupted?(message: string): void;
  /** Stands in for DNS and TCP. */
  readonly wire?: Wire;
}

/** The other repositories of the same owner, which a GitHub App may be able to read. */
export interface Siblings {
  /** Such as `https://github.com/acme/`. */
  readonly root: string;
  /** Set where the report is public, so that a pull request cannot have a private repository quoted in it. */
  readonly onlyDeployed: boolean;
  /** Undefined for a repository that the installation cannot read. */
  tokenFor(name: string): Promise<string | undefined>;
}

/** The flags of the command line. */
export interface RemoteFlags {
  /** A file of host rules. The default is `HEADROOM_HOST_RULES`. */
  readonly hostRules?: string;
  /** The default is `HEADROOM_OFFLINE`. */
  readonly offline?: boolean;
  readonly trustDeployedHosts?: boolean;
}

/** Throws an InputError for host rules that are not valid, or whose secrets are not set. */
export async function remoteSettingsFrom(env: NodeJS.ProcessEnv, flags: RemoteFlags = {}): Promise<RemoteSettings> {
  const file = flags.hostRules ?? (env.HEADROOM_HOST_RULES?.trim() || undefined);
  return {
    hostRules: file === undefined ? undefined : (await import("./host-rules.js")).readHostRules(file, env),
    offline: flags.offline === true || isOffline(env),
    trustDeployedHosts: flags.trustDeployedHosts,
    dockerConfigs: dockerConfigsIn(env),
  };
}

export function isOffline(env: NodeJS.ProcessEnv): boolean {
  const value = env.HEADROOM_OFFLINE?.trim() ?? "";
  if (/^(1|true|yes|on)$/i.test(value)) return true;
  if (/^(|0|false|no|off)$/i.test(value)) return false;
  throw new InputError(`\`HEADROOM_OFFLINE\` must be 1 or 0, but it is ${code(value)}.`);
}

/** Where `helm registry login` and `docker login` write. */
function dockerConfigsIn(env: NodeJS.ProcessEnv): string[] {
  const home = env.HOME || env.USERPROFILE;
  const inHome = (...path: string[]): string | undefined => home && join(home, ...path);
  const configs =
    env.XDG_CONFIG_HOME || (process.platform === "darwin" ? inHome("Library", "Preferences") : inHome(".config"));
  const helm = env.HELM_CONFIG_HOME || (configs && join(configs, "helm"));
  const docker = env.DOCKER_CONFIG || inHome(".docker");
  return [
    env.HELM_REGISTRY_CONFIG || (helm && join(helm, "registry", "config.json")),
    docker && join(docker, "config.json"),
  ].filter((file): file is string => Boolean(file));
}

/** What must never be printed. */
export function secretsOf({ hostRules }: RemoteSettings): string[] {
  return (hostRules?.hosts ?? []).flatMap(({ credential }) =>
    credential ? ["token" in credential ? credential.token : credential.password] : [],
  );
}
