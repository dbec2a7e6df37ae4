import { expect, onTestFinished, vi } from "vitest";
import { type ServerParts, serve } from "../../src/server/serve.js";
import { FakeGitHub } from "../github/fake/github.js";
import { QUICK } from "../github/fake/running-app.js";
import { Replica } from "./replica.js";

export const eventually = (check, timeout = 60_000) => vi.waitFor(check, { timeout, interval: 25 });

/** A GitHub of the test's own, and the ways to start servers that talk to it. All stop when the test ends. */
export async function world() {
  const github = await FakeGitHub.start();
  const stops = [];
  onTestFinished(async () => {
    for (const stop of stops.reverse()) await stop();
    await github.stop();
    expect(github.violations).toEqual([]);
  });
  return {
    github,
    count: (operation: string) => github.requests.filter((request) => request.operation === operation).length,

    /** In this process. Sending an event waits for its work, unless `waits` is false. */
    async server(env = {}, { waits = true, ...parts }: ServerParts & { waits?: boolean } = {}) {
      const lines = [];
      const logTo = { write: (line) => lines.push(JSON.parse(line)) };
      const variables = { ...github.env, HEADROOM_DRAIN_SECONDS: "0", ...env };
      const server = await serve(variables, { ...QUICK, logTo, ...parts });
      stops.push(server.close);
      const url = (path = "/api/github/webhooks") => `http://127.0.0.1:${server.port}${path}`;
      github.webhookUrl = url;
      github.afterDelivery = async () => (waits ? server.idle() : undefined);
      if (waits) await server.idle();
      return { ...server, lines, url };
    },

    async replica(env = {}, cwd = github.directory) {
      const replica = await Replica.start({ ...github.env, ...env }, cwd);
      stops.push(() => replica.stop("SIGKILL"));
      github.webhookUrl = () => replica.url();
      return replica;
    },
  };
}
