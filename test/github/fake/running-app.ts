import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { answer } from "../../../src/github/analysis/answer.js";
import { type RunningServer, type ServerParts, serve } from "../../../src/server/serve.js";
import { FakeGitHub } from "./github.js";

/** Analyses in this process, from the sources, and retries at once. */
export const QUICK: ServerParts = {
  workers: { run: (_installation, { question, settings }) => answer(question, settings) },
  retryDelaysMs: [10, 10, 10],
};

/** The real server and a fake GitHub for one test file. Sending an event waits for all the work that it causes. */
export function runningApp() {
  const start = async () => {
    app.server = await serve({ ...app.github.env, LOG_LEVEL: process.env.LOG_LEVEL ?? "silent" }, QUICK);
  };
  const app = {
    github: undefined as FakeGitHub,
    server: undefined as RunningServer,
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
    expect(app.github.violations.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await app.server.close();
    await app.github.stop();
  });
  return app;
}
