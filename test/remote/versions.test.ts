import { describe, expect, it } from "vitest";
import { isVersionRange, pickVersion } from "../../src/remote/versions.js";
import { describeRendering } from "../renderers/scenario.js";
import { allowing, chartRepository, registry } from "./hosts.js";
import { fromRegistry, fromRepository, outcome } from "./sources.js";

describe("a range, as Masterminds/semver reads it", () => {
  const versions = [
    "0.0.3",
    "0.0.4",
    "0.2.5",
    "1.0.0",
    "1.1.0",
    "1.2.0",
    "v1.2.3",
    "1.3.0-rc.2",
    "1.3.0-rc.10",
    "2.0.0",
    "latest",
  ];
  it.each([
    ["", "2.0.0"],
    [">=1.0.0, !=2.0.0", "v1.2.3"],
    ["<2 != 1.2.x", "1.1.0"],
    ["!=2", "v1.2.3"],
    ["1.2.3", "v1.2.3"],
    ["1.2", "v1.2.3"],
    ["~> 1.1", "1.1.0"],
    ["~1", "v1.2.3"],
    ["^0.0.3", "0.0.3"],
    ["^0.0", "0.0.4"],
    ["^0", "0.2.5"],
    ["=<1.2", "v1.2.3"],
    [">1, <2", undefined],
    ["1.0 - 1.1", "1.1.0"],
    [">=1.0.0-0 <2.0.0-0", "1.3.0-rc.10"],
    ["1.x || >=3.0.0-0", "v1.2.3"],
    ["latest", "latest"],
  ])("%j picks %s", (range, expected) => expect(pickVersion(versions, range)).toBe(expected));

  it("is refused when it is none", () =>
    expect(() => pickVersion(versions, "one")).toThrow("not a version or a range"));

  it("is told from a tag or a branch", () => {
    expect(["1.*", ">= 1.0", "1.x", "1.4", "v1.4.0", "main", "HEAD", ""].filter(isVersionRange)).toEqual([
      "1.*",
      ">= 1.0",
      "1.x",
    ]);
  });
});

describeRendering("the version that Flux picks", () => {
  it("is not one that the range excludes", async () => {
    const server = await chartRepository({ "1.1.0": "110m", "1.2.0": "120m" });
    expect(await outcome({ head: fromRepository(server.url, ">=1.0.0, !=1.2.0"), policy: allowing(server) })).toBe(
      "shop/web 2×110m",
    );
  });

  it("is among the tags that `semverFilter` matches", async () => {
    const server = await registry({ "1.1.0-rc.1": "110m", "1.2.0": "120m" });
    const filtered = (filter) =>
      outcome({
        head: fromRegistry(server, `{ semver: ">=1.0.0-0", semverFilter: "${filter}" }`),
        policy: allowing(server),
      });
    expect(await filtered("(?i)-RC")).toBe("shop/web 1×110m");
    expect(await filtered("(")).toMatchObject({ kind: "invalid" });
  });
});
