import { expect, it } from "vitest";
import type { Fault } from "../github/fake/github.js";
import { deployment } from "../github/fake/manifests.js";
import { allowing, chartAnswers, serve } from "../remote/hosts.js";
import { fromRepository } from "../remote/sources.js";
import { describeRendering, PATH } from "../renderers/scenario.js";
import { world } from "./running-server.js";

const SEED = Number(process.env.FAULT_SEED ?? 1);
const REQUEST_MS = 4000;
const KINDS = ["error", "cut-off", "delay", "stale answer"] as const;

function seeded(seed: number) {
  let state = seed;
  return <T>(...choices: T[]): T => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)];
  };
}

function faultOf(kind: (typeof KINDS)[number], pick: ReturnType<typeof seeded>): Fault {
  if (kind === "error") return { status: pick(500, 502, 503, 0), afterEffect: pick(true, false) };
  if (kind === "cut-off") return { cutOff: pick("broken", "clean") };
  return kind === "delay" ? { delayMs: pick(100, 300, REQUEST_MS + 200) } : { stale: true };
}

/**
 * A check that needs every outside party: the only quota is in the organisation's defaults, the pods are in a chart on
 * another host, and the gate fails on Prometheus's warnings. Each request first passes `breaks`.
 */
async function stage() {
  const { github, server } = await world();
  const breaker = { breaks: (_call: string): Fault | undefined => undefined };
  const host = async (name, answer) => {
    const respond = async (path, request) => {
      const { status, cutOff, delayMs = 0 } = breaker.breaks(`${name} ${path}`) ?? {};
      await new Promise((resolve) => setTimeout(resolve, delayMs));
      if (status === 0) request.destroy();
      if (status) return { status };
      const body = Buffer.from(answer(path));
      if (!cutOff) return body;
      const headers = { "content-length": body.length, connection: "close" };
      return { headers, body: body.subarray(0, body.length / 2) };
    };
    return serve(respond);
  };
  const charts = await host("charts", await chartAnswers({ "1.0.0": "500m" }));
  const prometheus = await host("prometheus", () => '{"data":{"result":[]}}');
  github.interceptors.push(({ operation, method }) =>
    breaker.breaks(operation === "git" ? `git ${method}` : operation),
  );
  const policy = {
    ...allowing(charts),
    gate: { failOnWarnings: true },
    namespaces: { shop: { quota: { "requests.cpu": 4 } } },
  };
  github.repository({ ".github/capacity.yml": JSON.stringify(policy) }, { name: ".github" });
  const patience = { repeatDelaysMs: [1, 1, 1], newTokenMs: 0, requestMs: REQUEST_MS };
  await server({ PATH, HEADROOM_PROMETHEUS_URL: prometheus.url }, { patience, retryDelaysMs: Array(8).fill(1) });
  const scaled = (replicas) => ({
    ...fromRepository(charts.url, "1.x", replicas),
    "blog/blog.yaml": deployment({ namespace: "blog" }),
  });
  return { github, breaker, scaled };
}

describeRendering(`each outside call of a check is broken in turn (FAULT_SEED=${SEED})`, () => {
  it.for(KINDS)("with: %s", { timeout: 900_000 }, async (kind) => {
    const { github, breaker, scaled } = await stage();
    const pick = seeded(SEED * 7919 + KINDS.indexOf(kind));
    let counts = new Map<string, number>();
    let target: { call: string; turn: number; times: number; fault: Fault } | undefined;
    breaker.breaks = (call) => {
      const turn = counts.set(call, (counts.get(call) ?? 0) + 1).get(call);
      return call === target?.call && turn >= target.turn && turn < target.turn + target.times
        ? target.fault
        : undefined;
    };

    /** Opens a pull request or pushes to it, holds the result against the truth, and gives the calls that were made. */
    const check = async (pull, replicas: number) => {
      counts = new Map();
      await (pull.check ? pull.push(scaled(replicas)) : pull.send("opened"));
      const story = `${replicas} replicas, ${JSON.stringify(target)}`;
      const ends = pull.repository.checkRuns
        .filter(({ head_sha }) => head_sha === pull.head)
        .map((run) => run.conclusion);
      expect(new Set(ends.filter((end) => end !== "cancelled")), story).toEqual(
        new Set([replicas > 8 ? "failure" : "success"]),
      );
      expect(pull.check.output.title, story).toMatch(replicas > 8 ? /exceed its quota/ : /This change fits/);
      expect(
        pull.comments.map(({ body }) => body),
        story,
      ).toEqual([expect.stringContaining(`2 → ${replicas} `)]);
      return counts;
    };
    const pullOf = (replicas) => github.repository(scaled(2)).addPull(scaled(replicas));

    // Between them, a first check that fails and a push that mends it make every call.
    const sound = pullOf(9);
    const made = [await check(sound, 9), await check(sound, 3)];
    const calls = new Set(made.flatMap((each) => [...each.keys()]));
    expect([...calls]).toEqual(
      expect.arrayContaining([
        "git POST",
        "repos/get-content",
        "charts /index.yaml",
        "prometheus /api/v1/query",
        "issues/update-comment",
      ]),
    );
    for (const call of calls) {
      // Only the API's reads have an earlier answer to give.
      if (kind === "stale answer" && !/\/(get|list)/.test(call)) continue;
      const sizes = pick([9, 3], [3, 9]);
      const pull = pullOf(sizes[0]);
      for (const [index, replicas] of sizes.entries()) {
        const fault = faultOf(kind, pick);
        const turn = pick(...Array.from({ length: made[index].get(call) ?? 1 }, (_, turn) => turn + 1));
        // Four in a row outlast the client's own repeats, and cost the job an attempt.
        target = { call, turn, times: fault.delayMs ? 1 : pick(1, 4), fault };
        await check(pull, replicas);
      }
    }
  });
});
