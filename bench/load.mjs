// Two replicas on one Redis, all on loopback. docs/operations.md has the method.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { median } from "./measure.mjs";

const FULL_SIZE = 100;
/** `LOAD_PULLS` makes a shorter run, and `LOAD_SEED` another. */
const PULLS = Number(process.env.LOAD_PULLS ?? FULL_SIZE);
const SEED = Number(process.env.LOAD_SEED ?? 1);
const EVENTS = 10 * PULLS;
const EVENT_MS = 150;
const at = (share) => Math.round(share * EVENTS);
const KILL_AT = at(0.4);
/** Until the load balancer notices, every other event goes to the dead replica. */
const NOTICED_AT = at(0.42);
const RESTART_AT = at(0.7);
/** For how long Redis answers nothing: past a command's 2 s, and past a claim's 10 s. */
const PAUSES_MS = new Map([
  [at(0.1), 2500],
  [at(0.3), 2500],
  [at(0.8), 12_000],
]);
/** These requests take effect late, so that an older write can land after a newer. */
const SLOW_SHARE = 0.03;
const SLOW_MS = 3000;
const FAILING_SHARE = 0.1;
const MOST_SETTLING_MS = 10 * 60_000;
const MOST_GROWTH = 1.25;
/** Of half a CPU each, under a quota of four. */
const MOST_REPLICAS_THAT_FIT = 8;

export async function load() {
  const { FakeGitHub, SHOP, cart, RedisServer, Replica } = await testParts();
  const random = seeded(SEED * 7919);
  const [github, replicas] = [await FakeGitHub.start(), []];
  let redis;
  try {
    redis = await RedisServer.start();
    const start = async (name) => {
      const HEADROOM_CACHE_DIR = `${github.directory}/cache-${name}`;
      replicas.push(await Replica.start({ ...github.env, HEADROOM_CACHE_DIR, REDIS_URL: redis.url }));
      return replicas.at(-1);
    };
    const [survivor, victim] = [await start("a"), await start("b")];
    let [targets, turn] = [[survivor, victim], 0];
    github.webhookUrl = () => targets[turn++ % targets.length].url();
    // Half of the failed calls take effect, and lose only their answer.
    github.interceptors.push(() =>
      random() < FAILING_SHARE
        ? { status: [500, 502, 503, 0][Math.floor(random() * 4)], afterEffect: random() < 0.5 }
        : { delayMs: random() < SLOW_SHARE ? SLOW_MS * random() : 0 },
    );

    const repositories = [1, 1, 1, 2].map((installation) => github.repository(SHOP, { installation }));
    const [pulls, memory, started] = [new Map(), [], performance.now()];
    let paused = Promise.resolve();
    for (const [index, number] of schedule(random).entries()) {
      await sleep(Math.max(0, started + index * EVENT_MS - performance.now()));
      if (index === KILL_AT) await victim.stop("SIGKILL");
      if (index === NOTICED_AT) targets = [survivor];
      if (index === RESTART_AT) targets = [survivor, await start("b")];
      if (PAUSES_MS.has(index)) paused = paused.then(() => pause(redis, PAUSES_MS.get(index)));
      if (index % 10 === 0) memory.push(mebibytesOf(survivor));

      const count = 3 + Math.floor(random() * 10);
      const known = pulls.get(number)?.pull;
      await known?.push(cart(count));
      const pull = known ?? (await repositories[number % repositories.length].open(cart(count)));
      pulls.set(number, { pull, verdict: count <= MOST_REPLICAS_THAT_FIT ? "success" : "failure", count });
    }

    await paused;
    const sent = performance.now();
    const isRight = ({ pull: { check, report }, verdict, count }) =>
      check?.conclusion === verdict &&
      [check.output.summary, report?.body].every((text) => text?.includes(`2 → ${count} `));
    const settled = async () =>
      [...pulls.values()].every(({ pull }) => pull.check?.conclusion) &&
      (await Promise.all(targets.map((replica) => replica.metric("headroom_jobs")))).every((jobs) => jobs === 0);
    while (!(await settled()) && performance.now() - sent < MOST_SETTLING_MS) await sleep(250);

    const right = [...pulls.values()].filter(isRight).length;
    const comments = Math.max(...[...pulls.values()].map(({ pull }) => pull.botComments.length));
    const [early, late] = [memory.slice(0.25 * PULLS, 0.4 * PULLS), memory.slice(0.85 * PULLS)].map(median);
    const seconds = (from) => `${((performance.now() - from) / 1000).toFixed(0)} s`;
    for (const each of pulls.values()) if (!isRight(each)) console.error(historyOf(each, replicas));
    for (const violation of github.violations) console.error(violation);
    return [
      {
        work: `load: ${EVENTS} events, a replica killed, Redis paused, 1 call in 10 failing`,
        time: `${seconds(started)}, ${seconds(sent)} after the last event`,
        ratio: `${PULLS - right} of ${PULLS} verdicts wrong or missing`,
        target: "0",
        met: right === PULLS && github.violations.length === 0,
      },
      { work: "load: comments on one pull request", ratio: String(comments), target: "1", met: comments <= 1 },
      // A short run ends before memory has levelled off.
      ...(PULLS < FULL_SIZE
        ? []
        : [
            {
              work: "load: memory of the surviving replica, late against early",
              memory: `${Math.round(late)} MiB`,
              ratio: `${(late / early).toFixed(2)} × ${Math.round(early)} MiB`,
              target: `${MOST_GROWTH} ×`,
              met: late / early <= MOST_GROWTH,
            },
          ]),
    ];
  } finally {
    await Promise.all(replicas.map((replica) => replica.stop("SIGKILL")));
    await redis?.stop();
    await github.stop();
  }
}

async function pause(redis, ms) {
  redis.freeze();
  await sleep(ms);
  redis.thaw();
}

/** The pull request of each event. Their lives overlap and end throughout, so no late push can cover a lost job. */
function schedule(random) {
  return Array.from({ length: EVENTS }, (_, index) => index % PULLS)
    .map((number) => ({ number, time: number / PULLS + random() * 0.1 }))
    .sort((a, b) => a.time - b.time)
    .map(({ number }) => number);
}

/** What GitHub shows for a pull request that ended wrong, and what the replicas logged about it. */
function historyOf({ pull, verdict, count }, replicas) {
  const name = `"repository":"${pull.repository.json.full_name}","pull":${pull.number},`;
  const lines = replicas.flatMap(({ output }) => output.split("\n")).filter((line) => line.includes(name));
  const shown = [pull.check?.conclusion, pull.check?.output.summary, pull.report?.body];
  return [`Expected ${verdict} for ${count} replicas, and found:`, ...shown, ...lines.sort()].join("\n");
}

function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** The resident memory of a server and of its analysis processes. */
function mebibytesOf({ child }) {
  const rows = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss=,args="], { encoding: "utf8" })
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([pid, parent, , program]) => [pid, parent].includes(String(child.pid)) && program === process.execPath);
  return rows.reduce((sum, [, , kibibytes]) => sum + Number(kibibytes), 0) / 1024;
}

/** The tests' fake GitHub and process handles, which are TypeScript. They are built where their imports resolve. */
async function testParts() {
  const names = ["github/fake/github", "github/fake/manifests", "server/redis-server", "server/replica"];
  const built = resolve("node_modules/.cache/headroom-bench");
  const flags = ["--ignoreConfig", "--noCheck", "--module", "nodenext", "--rootDir", ".", "--outDir", built];
  execFileSync("node_modules/.bin/tsc", [...flags, ...names.map((name) => `test/${name}.ts`)], { stdio: "inherit" });
  writeFileSync(`${built}/package.json`, '{ "type": "module" }');
  const modules = await Promise.all(names.map((name) => import(pathToFileURL(`${built}/test/${name}.js`))));
  return Object.assign({}, ...modules);
}
