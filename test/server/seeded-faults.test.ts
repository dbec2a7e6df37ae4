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
  github.repository({ ".github/capacity.yml": JSON.stringify({ ...policy, rules: RULES }) }, { name: ".github" });
  const patience = { repeatDelaysMs: [1, 1, 1], newTokenMs: 0, requestMs: REQUEST_MS };
  await server({ PATH, HEADROOM_PROMETHEUS_URL: prometheus.url }, { patience, retryDelaysMs: Array(8).fill(1) });
  const scaled = (replicas) => ({
    ...fromRepository(charts.url, "1.x", replicas),
    "blog/blog.yaml": deployment({ namespace: "blog" }),
  });
  return { github, breaker, scaled };
}
const RULES = {};

describeRendering(`each outside call of a check is broken in turn (FAULT_SEED=${SEED})`, () => {
  it.for(KINDS)("with: %s", { timeout: 900_000 }, async (kind) => {
    const { github, breaker, scaled } = await stage();
    const pick = seeded(SEED * 7919 + KINDS.indexOf(kind));
    const open = (replicas) => github.repository(scaled(2)).open(scaled(replicas));

    // Between them, a first check and a later push make every call. Each is known by its name and its turn.
    const counts = new Map<string, number>();
    let target: { call: string; turn: number; times: number; fault: Fault; hits: number };
    breaker.breaks = (call) => {
      const turn = counts.set(call, (counts.get(call) ?? 0) + 1).get(call);
      if (call !== target?.call || turn < target.turn || turn >= target.turn + target.times) return undefined;
      target.hits++;
      return target.fault;
    };
    const lifeOf = async (first, second) => {
      counts.clear();
      const pull = await open(first);
      judge(pull, first);
      await pull.push(scaled(second));
      judge(pull, second);
    };
    const judge = (pull, replicas) => {
      const story = `${replicas} replicas, ${JSON.stringify(target)}`;
      const runs = pull.repository.checkRuns.filter(({ head_sha }) => head_sha === pull.head);
      const wrong = replicas > 8 ? ["success", "neutral", null] : ["failure", "neutral", null];
      expect(
        runs.filter(({ conclusion }) => wrong.includes(conclusion)),
        story,
      ).toEqual([]);
      expect(pull.check?.output.title, story).toMatch(replicas > 8 ? /exceed its quota/ : /This change fits/);
      expect(
        pull.comments.map(({ body }) => body),
        story,
      ).toEqual([expect.stringContaining(`2 → ${replicas} `)]);
    };

    await lifeOf(9, 3);
    const calls = [...counts];
    expect([...counts.keys()]).toEqual(
      expect.arrayContaining([
        "git POST",
        "repos/get-content",
        "charts /index.yaml",
        "prometheus /api/v1/query",
        "issues/update-comment",
      ]),
    );
    for (const [call, count] of calls) {
      // Only GitHub's reads have an earlier answer to give.
      if (kind === "stale answer" && !/\/(get|list)/.test(call)) continue;
      const fault = faultOf(kind, pick);
      // Four in a row outlast the client's own repeats, and cost the job an attempt.
      const times = fault.delayMs ? 1 : pick(1, 4);
      const turn = pick(...Array.from({ length: count }, (_, index) => index + 1));
      target = { call, turn, times, fault, hits: 0 };
      await lifeOf(9, 3);
      expect(target.hits, call).toBeGreaterThan(0);
      target = { ...target, turn: 1 + ((turn - 1 + Math.ceil(count / 2)) % count) };
      await lifeOf(3, 9);
    }
  });
});
