import { once } from "node:events";
import { readFileSync, utimesSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { describe, expect, it, onTestFinished } from "vitest";
import { LISTS } from "../../src/cluster/snapshot/take.js";
import { listOf, podsOf } from "../cluster/live-objects.js";
import { lacks } from "../installed.js";
import { deployment, nodes, object, quota } from "../scenario.js";
import { folder, headroom, PROJECT } from "./headroom.js";

const requests = { cpu: "1" };
const LIVE = [...nodes(2), quota({ "requests.cpu": "6" }), ...podsOf("legacy", 5, { requests })];
const withoutTime = (text) => text.replace(/"takenAt.*/, "");

describe("headroom snapshot of files", () => {
  it("writes a snapshot as old as its input, which check then reads", async () => {
    const root = folder({
      "live.json": listOf(LIVE),
      "app/cart.yaml": [deployment("cart", { replicas: 2, requests })],
    });
    utimesSync(join(root, "live.json"), 86_400, 86_400);
    const out = join(root, "new/snapshot.json");
    expect(await headroom(["snapshot", join(root, "live.json"), "--out", out])).toEqual({
      code: 0,
      stdout: "",
      stderr: "Recorded 2 nodes, 1 quota and 5 pods.\n",
    });
    const checked = await headroom(["check", join(root, "app"), "--snapshot", out]);
    expect(checked).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/exceed its quota.*1970-01-02\) and stale/s),
    });
  });

  it.each([
    ["NAME READY\ncart 1/1", /holds no Kubernetes object/],
    [listOf(LIVE).slice(0, 300), /is broken at line \d+/],
    [listOf(podsOf("cart", 1, { requests: { cpu: "lots" } })), /line \d+, cannot be read.*lots/],
    [listOf([]), /holds no node/],
    [listOf(LIVE).replace("List", "list"), /write `kind: List`/],
    [listOf([{ ...LIVE[0], kind: "node" }, LIVE[1]]), /line \d+.*no kind `node`. Write `Node`/],
    [listOf([LIVE[0], { ...LIVE[2], kind: "ResourceQouta" }]), /no kind `ResourceQouta`. Write `ResourceQuota`/],
    [listOf([LIVE[0], { ...LIVE[3], kind: "POD" }]), /no kind `POD`/],
    [listOf([LIVE[0], { ...LIVE[3], kind: "Pdo" }]), /no kind `Pdo`. Write `Pod`/],
    [listOf([LIVE[0], { ...LIVE[3], apiVersion: "apps/v1" }]), /A Pod has the `apiVersion` `v1`/],
    [listOf([LIVE[0], { ...LIVE[1], kind: undefined }]), /has no `kind`/],
  ])("explains bad input", async (stdin, message) => {
    expect(await headroom(["snapshot", "-"], { stdin })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });

  it("names the kinds that it leaves out, and takes a custom Node for no slip", async () => {
    const others = [
      object("v1", "Service", "a", {}),
      object("v1", "Service", "b", {}),
      object("longhorn.io/v1beta2", "Node", "n", {}),
    ];
    const { code, stderr } = await headroom(["snapshot", "-"], { stdin: listOf([...LIVE, ...others]) });
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/2 objects of kind `Service`.*\n.*1 object of kind `Node`.*\nRecorded 2 nodes/),
    ]);
  });

  it("does not write over its input", async () => {
    const live = join(folder({ "live.json": listOf(LIVE) }), "live.json");
    expect((await headroom(["snapshot", live, "--out", live])).code).toBe(2);
    expect(readFileSync(live, "utf8")).toBe(listOf(LIVE));
  });
});

/** An API server that gives two items to a page, and the arguments and variables that lead kubectl to it alone. */
async function cluster(forbidden = undefined) {
  const requested = [];
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    requested.push(`${request.method} ${request.url}`);
    response.setHeader("content-type", "application/json");
    if (pathname === forbidden) {
      const status = { apiVersion: "v1", kind: "Status", status: "Failure", reason: "Forbidden", code: 403 };
      return response.writeHead(403).end(JSON.stringify({ ...status, message: "pods is forbidden" }));
    }
    const all = LIVE.filter(({ kind }) => pathname.endsWith(`/${kind.toLowerCase()}s`));
    const start = Number(searchParams.get("continue")?.slice(2) ?? 0);
    const metadata = start + 2 < all.length ? { continue: `+/${start + 2}` } : {};
    const items = all.slice(start, start + 2).map(({ apiVersion, kind, ...item }) => item);
    response.end(JSON.stringify({ apiVersion: "v1", kind: `${all[0]?.kind ?? "Empty"}List`, metadata, items }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const config = {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "mock", cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
    contexts: [{ name: "mock", context: { cluster: "mock" } }],
    "current-context": "mock",
  };
  const home = folder({ kubeconfig: JSON.stringify(config) });
  return { requested, home, args: ["snapshot", "--kubeconfig", join(home, "kubeconfig"), "--context", "mock"] };
}

describe.skipIf(lacks("kubectl"))("headroom snapshot of a cluster", () => {
  it("only lists, page by page, and gives what the files give", async () => {
    const { requested, home, args } = await cluster();
    const live = await headroom(args, { env: { HOME: home } });
    expect(withoutTime(live.stdout)).toBe(
      withoutTime((await headroom(["snapshot", "-"], { stdin: listOf(LIVE) })).stdout),
    );
    expect(requested.filter((line) => !/^GET (.*limit=500|\/version)/.test(line))).toEqual([]);
    expect(requested.filter((line) => line.includes("/pods"))).toHaveLength(3);
  });

  it("keeps the last snapshot when a list is forbidden", async () => {
    const { home, args } = await cluster("/api/v1/pods");
    const out = join(folder({ "snapshot.json": "takenAt" }), "snapshot.json");
    const result = await headroom([...args, "--out", out], { env: { HOME: home } });
    expect(result).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/could not list `?pods.*forbidden.*rbac\.yaml/),
    });
    expect(readFileSync(out, "utf8")).toBe("takenAt");
  });
});

it("says so when kubectl is missing", async () => {
  const { home, args } = await cluster();
  expect((await headroom(args, { env: { PATH: home } })).stderr).toMatch(/kubectl`? is not on the PATH/);
});

it("ships a role that grants what is listed and no more", () => {
  const role = loadAll(readFileSync(join(PROJECT, "deploy/snapshot/rbac.yaml"), "utf8")).find(({ rules }) => rules);
  const granted = role.rules.flatMap(({ apiGroups: [group], resources, verbs }) =>
    resources.map((resource) => `${verbs} ${group ? `/apis/${group}` : "/api"}/v1/${resource}`),
  );
  expect(granted).toEqual(LISTS.map((list) => `list ${list}`));
});
