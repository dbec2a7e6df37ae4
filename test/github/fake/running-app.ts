import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { AnalysisCaches, answer } from "../../../src/github/analysis/answer.js";
import { type RunningServer, type ServerParts, serve } from "../../../src/server/serve.js";
import { FakeGitHub } from "./github.js";

const caches = new AnalysisCaches();

/** Analyses in this process, from the sources, and retries at once. */
export const QUICK: ServerParts = {
  workers: { run: (_installation, { question, settings }) => answer(question, settings, caches) },
  retryDelaysMs: [10, 10, 10],
  patience: { repeatDelaysMs: [1, 1, 1], newTokenMs: 0 },
};

/** The real server and a fake GitHub for one test file. Sending an event waits for all the work that it causes. */
export function runningApp(env = {}) {
  const start = async () => {
    app.server = await serve({ ...app.github.env, ...env, LOG_LEVEL: process.env.LOG_LEVEL ?? "silent" }, QUICK);
    // Or the search for unfinished checks at start-up would pick up the first test's pull requests.
    await app.server.idle();
  };
  const taken = new Set();
  const app = {
    github: undefined as FakeGitHub,
    server: undefined as RunningServer,
    /** Takes the checks that could not run. A test must claim them, or their failure could pass for a verdict. */
    takeFaults(): string[] {
      const runs = [...app.github.repositories.values()].flatMap(({ checkRuns }) => checkRuns);
      const faulty = runs.filter((run) => run.output.title === "The check could not run" && !taken.has(run));
      for (const run of faulty) taken.add(run);
      return faulty.map(({ output }) => output.summary);
    },
    async restart() {
      await app.server.close();
      await start();
    },
    /** Events sent during `work` do not wait, so that they can overlap. */
    async concurrently(work: () => Promise<void>) {
      const { afterDelivery } = app.github;
      app.github.afterDelivery = async () => {};
      await work().finally(() => Object.assign(app.github, { afterDelivery }));
      await app.server.idle();
    },
  };
  beforeAll(async () => {
    app.github = await FakeGitHub.start();
    app.github.webhookUrl = () => `http://127.0.0.1:${app.server.port}/api/github/webhooks`;
    app.github.afterDelivery = () => app.server.idle();
    await start();
  });
  afterEach(() => {
    app.github.interceptors = [];
    app.github.requests.length = 0;
    expect([...app.github.violations.splice(0), ...app.takeFaults()]).toEqual([]);
  });
  afterAll(async () => {
    await app.server.close();
    await app.github.stop();
  });
  return app;
}
