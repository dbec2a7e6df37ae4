import { expect, it } from "vitest";
import { judge, object, quota, workload } from "../../scenario.js";
import { adding, app, clusterWide, namespace, verdict } from "../objects.js";

const API = "kueue.x-k8s.io/v1beta2";
const flavor = (name, nominalQuota, more = {}) => ({ name, resources: [{ name: "cpu", nominalQuota, ...more }] });
const queue = (flavors, spec = {}, name = "batch") =>
  clusterWide(API, "ClusterQueue", name, {
    namespaceSelector: {},
    resourceGroups: [{ coveredResources: ["cpu"], flavors }],
    ...spec,
  });
const entrance = (name = "team", home = "shop") =>
  object(API, "LocalQueue", name, { clusterQueue: "batch" }, { namespace: home });
const QUEUED = { "kueue.x-k8s.io/queue-name": "team" };
const job = (name, parallelism, { labels = QUEUED, home = "shop", requests = { cpu: "1" } } = {}) =>
  workload("Job", name, {
    requests,
    spec: { parallelism, suspend: labels === QUEUED, selector: undefined },
    metadata: { labels, namespace: home },
    pod: { restartPolicy: "Never" },
  });
const NINE = [queue([flavor("standard", 9)]), entrance()];
const titles = ({ fresh }) =>
  fresh.filter(({ rule }) => rule === "quota-exceeded").map(({ severity, title }) => `${severity}: ${title}`);

it("counts the work that names one of its LocalQueues, though it is suspended, and no other", async () => {
  const head = [
    ...NINE,
    entrance("team", "lab"),
    job("a", 2),
    job("b", 3, { home: "lab" }),
    job("c", 4, { labels: {} }),
    app(),
  ];
  expect((await judge({ head })).quota("requests.cpu")).toMatchObject({ hard: "9", used: "5" });
});

it("gives a LocalQueue called `default` the Jobs that name none", async () => {
  const head = [queue([flavor("standard", 9)]), entrance("default"), job("c", 4, { labels: {} })];
  expect((await judge({ head })).quota("requests.cpu").used).toBe("4");
});

it.each([
  ["its flavors", [queue([flavor("spot", 9), flavor("standard", 3)])], "12"],
  [
    "its cohort",
    [
      queue([flavor("standard", 9)], { cohortName: "all" }),
      queue([flavor("standard", 12)], { cohortName: "all" }, "other"),
    ],
    "21",
  ],
  [
    "a borrowing limit",
    [
      queue([flavor("standard", 9, { borrowingLimit: 1 })], { cohort: "all" }),
      queue([flavor("standard", 12)], { cohort: "all" }, "other"),
    ],
    "10",
  ],
  [
    "a lending limit",
    [
      queue([flavor("standard", 9)], { cohortName: "all" }),
      queue([flavor("standard", 12, { lendingLimit: 2 })], { cohortName: "all" }, "other"),
    ],
    "11",
  ],
  [
    "no other cohort",
    [queue([flavor("standard", 9)]), queue([flavor("standard", 12)], { cohortName: "all" }, "other")],
    "9",
  ],
])("has what %s allow", async (_, queues, hard) => {
  expect((await judge({ head: [...queues, entrance(), job("a", 1)] })).quota("requests.cpu").hard).toBe(hard);
});

it("says that work waits, and never blocks", async () => {
  expect(titles(await adding([...NINE, job("a", 5)], [job("b", 4)]))).toEqual([]);
  const report = await adding([...NINE, job("a", 5)], [job("b", 5)]);
  expect([report.conclusion, titles(report)]).toEqual([
    "success",
    ["warning: Work will wait for CPU in ClusterQueue `batch`"],
  ]);
});

it.each([
  ["is larger than the queue", NINE, job("a", 10), "needs 10 CPU at once"],
  ["asks for what is not covered", NINE, job("a", 1, { requests: { cpu: "1", memory: "1Gi" } }), "`memory`"],
  [
    "meets a stopped queue",
    [queue([flavor("standard", 9)], { stopPolicy: "Hold" }), entrance()],
    job("a", 1),
    "`stopPolicy`",
  ],
  [
    "is not selected",
    [namespace(), queue([flavor("standard", 9)], { namespaceSelector: { matchLabels: { a: "b" } } }), entrance()],
    job("a", 1),
    "does not select `shop`",
  ],
])("warns of a Job that %s", async (_, there, added, why) => {
  const report = await adding(there, [added]);
  expect(titles(report)).toEqual(["warning: Job `shop/a` will never leave its queue"]);
  expect(report.finding("quota-exceeded").message).toContain(why);
});

it("judges a lower quota, at its line", async () => {
  const side = (cpu) => [queue([flavor("standard", cpu)]), entrance(), job("a", 5)];
  const report = await judge({ base: side(9), head: side(4) });
  expect([verdict(report), report.lineOf("quota-exceeded")]).toEqual([["warning quota-exceeded"], "nominalQuota: 4"]);
});

it("does not block on a ResourceQuota for Jobs that it may run in turn", async () => {
  const report = await adding(
    [queue([flavor("standard", 5)]), entrance(), quota({ "requests.cpu": "6" })],
    [job("a", 5), job("b", 5)],
  );
  expect(verdict(report)).toEqual(["warning quota-exceeded"]);
});

it("does not stand in for a ResourceQuota that is removed, and is not missed when its last Job goes", async () => {
  const there = [...NINE, job("a", 1), app()];
  expect(verdict(await judge({ base: [...there, quota({ "requests.cpu": "6" })], head: there }))).toEqual([
    "warning quota-removed",
  ]);
  expect(verdict(await judge({ base: there, head: [...NINE, app()] }))).toEqual([]);
});
