import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { runAction } from "../../../src/github/action/run.js";
import { FakeGitHub } from "../fake/github.js";

/** The GitHub of the file that called `useGitHub`. */
export let github: FakeGitHub;

export function useGitHub(): void {
  beforeAll(async () => {
    github = await FakeGitHub.start();
  });
  afterEach(() => {
    github.interceptors = [];
    expect(github.violations.splice(0)).toEqual([]);
  });
  afterAll(() => github.stop());
}

export function runnerEnv(repository, event) {
  const temp = mkdtempSync(join(github.directory, "runner-"));
  writeFileSync(join(temp, "event.json"), JSON.stringify(event));
  return {
    PATH: process.env.PATH,
    RUNNER_TEMP: temp,
    GITHUB_API_URL: `${github.url}/api/v3`,
    GITHUB_SERVER_URL: github.url,
    GITHUB_REPOSITORY: repository.json.full_name,
    GITHUB_EVENT_PATH: join(temp, "event.json"),
    GITHUB_STEP_SUMMARY: join(temp, "summary.md"),
    GITHUB_OUTPUT: join(temp, "output"),
  };
}

/** Runs the Action's entry point, with three attempts and no wait between them. */
export async function act(repository, event, more = {}) {
  const env = { ...runnerEnv(repository, event), INPUT_TOKEN: github.issueToken(1, "workflow"), ...more };
  const lines: string[] = [];
  const exit = await runAction(env, (line) => lines.push(line), [0, 0]);
  const [summary, output] = [env.GITHUB_STEP_SUMMARY, env.GITHUB_OUTPUT].map((file) => readFileSync(file, "utf8"));
  return { exit, lines, summary, output };
}

export const actOn = (pull, more?) => act(pull.repository, { pull_request: pull.json }, more);
