import { InputError } from "../../input-error.js";
import { code } from "../../prose.js";
import { remoteSettingsFrom } from "../../remote/settings.js";
import { parseRenderCommands } from "../../renderers/command/render-command.js";
import { prometheusFromEnv } from "../../usage/prometheus-settings.js";
import type { AnalysisSettings } from "../analysis/answer.js";

function input(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[`INPUT_${name.toUpperCase().replaceAll("-", "_")}`]?.trim() || undefined;
}

export function requiredVariable(env: NodeJS.ProcessEnv, name: string): string {
  const value = env[name];
  if (!value) throw new InputError(`${code(name)} is not set. The Action must run in a GitHub workflow.`);
  return value;
}

export function booleanInput(env: NodeJS.ProcessEnv, name: string, fallback: boolean): boolean {
  const value = input(env, name)?.toLowerCase() ?? String(fallback);
  if (value === "true" || value === "false") return value === "true";
  throw new InputError(`The input ${code(name)} must be true or false, but it is ${code(value)}.`);
}

/** What the workflow says about the analysis. */
export async function analysisSettingsFrom(env: NodeJS.ProcessEnv): Promise<AnalysisSettings> {
  const renderCommands = parseRenderCommands(
    input(env, "render-command")
      ?.split("\n")
      .filter((line) => line.trim()) ?? [],
  );
  if (renderCommands.length > 0 && env.GITHUB_EVENT_NAME === "pull_request_target") {
    throw new InputError(
      "The input `render-command` runs the pull request's code, so it is refused on `pull_request_target`, where a fork's code would run beside a token that can write. Use `pull_request`.",
    );
  }
  const remote = await remoteSettingsFrom(env, {
    hostRules: input(env, "host-rules"),
    trustDeployedHosts: booleanInput(env, "trust-deployed-hosts", false),
  });
  // Docker's credential helpers need the runner's variables. Renderers and render commands are given only a few.
  return { prometheus: prometheusFromEnv(env), remote, renderCommands, env };
}
