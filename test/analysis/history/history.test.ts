import { join } from "node:path";
import { expect, test } from "vitest";
import { trend } from "../../../src/analysis/history/trend.js";
import { folder, headroom, repository } from "../../cli/headroom.js";
import { deployment, quota } from "../../scenario.js";

const shop = (replicas: number) => ({
  "apps/shop.yaml": [quota({ "requests.cpu": "10" }), deployment("cart", { replicas, requests: { cpu: "1" } })],
});
const growing = () =>
  repository([
    ["2026-01-01", shop(1)],
    ["2026-01-11", shop(2)],
    ["2026-01-21", shop(3)],
    ["2026-01-25", { "README.md": "Not a manifest." }],
    ["2026-01-31", shop(4)],
  ]);
const measured = async (...args: string[]) =>
  JSON.parse((await headroom(["history", ...args, "--format", "json"])).stdout);
const used = ({ series }) => series[0].points.map((point) => point.used);

test("one core in ten days, with six cores left, reaches the quota in sixty days", async () => {
  const { code, stdout } = await headroom(["history", join(growing(), "apps")]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^▲ At this rate `shop` reaches its quota of `requests.cpu`.* around 2026-04-01\n/);
  expect(stdout).toContain("Measured at 4 commits from 2026-01-01 to 2026-01-31.");
  expect(stdout).toMatch(/CPU requests +▁+▂+▃ +1 → 4 +10 /);
});

test("--samples keeps both ends, and --since and --head move them", async () => {
  const root = growing();
  expect(used(await measured(root, "--samples", "3"))).toEqual(["1", "3", "4"]);
  expect(used(await measured(root, "--since", "2026-01-21"))).toEqual(["3", "3", "4"]);
  expect(used(await measured(root, "--head", "main~3"))).toEqual(["1", "2"]);
});

test("a commit that does not parse is no zero on the chart, and is mentioned", async () => {
  const broken = { "apps/shop.yaml": "apiVersion: v1\nkind: Pod\nmetadata: [" };
  const history = await measured(
    repository([
      ["2026-01-01", shop(1)],
      ["2026-01-02", broken],
      ["2026-01-03", shop(2)],
    ]),
  );
  expect(used(history)).toEqual(["1", "2"]);
  expect(history.notes).toEqual([expect.stringContaining("At 1 of 3 commits")]);
});

test("what has no history gets exit 2 and the cause", async () => {
  const cause = async (...args: string[]) => {
    const { code, stderr } = await headroom(["history", ...args]);
    return `${code} ${stderr}`;
  };
  const root = growing();
  expect(await cause(folder(shop(1)))).toMatch(/^2 .*needs a git repository/);
  expect(await cause(root, "--since", "2027-01-01")).toMatch(/^2 .*No commit touches/);
  expect(await cause(root, "--namespace", "shoq")).toMatch(/^2 .*Did you mean `shop`/);
});

test.each([
  [["1", "2", "3"], "10", "reaches-quota"],
  [["100m", "100m", "100m"], "10", "not-growing"],
  [["3", "2", "1"], "10", "not-growing"],
  [["1", "2", "10"], "10", "at-quota"],
  [["1m", "2m", "3m"], "10", "distant"],
  [["1", "2"], "10", "too-short"],
  [["1", "2", "3"], null, "no-quota"],
])("%j a day apart, under %s: %s", (values, hard, outlook) => {
  const points = values.map((used, day) => ({ commit: "c", date: `2026-01-0${day + 1}T00:00:00Z`, used, hard }));
  expect(trend(points).outlook).toBe(outlook);
});
