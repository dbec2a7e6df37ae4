import { describe, expect, it } from "vitest";
import { rowsOf } from "../../src/deployers/fields/field-table.js";
import { KIND_FIELDS, METADATA_KEYS, unreadFieldsOf } from "../../src/deployers/fields/unread.js";
import { describeRendering, report } from "../renderers/scenario.js";
import { yaml } from "../scenario.js";
import { application, argo, chartOf, cpus, flux, fluxCluster, kustomization, release, step, web } from "./steps.js";

describe("the table of fields", () => {
  const tables = [...KIND_FIELDS, ...METADATA_KEYS];
  const unread = (body) => unreadFieldsOf({ kind: body.kind, body }).map(({ path }) => path);

  it("has each field in one class, and a version for each kind", () => {
    const nested = KIND_FIELDS.flatMap((table) => Object.values(table.nested ?? {}).map((each) => each.rows()));
    for (const table of [...tables, ...nested]) {
      const paths = rowsOf(table).flatMap((row) => row.paths);
      expect(paths.filter((path, index) => paths.indexOf(path) !== index)).toEqual([]);
    }
    expect(KIND_FIELDS.filter(({ upstream }) => !/\d\.\d/.test(upstream))).toEqual([]);
  });

  it("finds an unknown field at any depth, in lists too, unless it is empty", () => {
    const postBuild = { substitute: { ANY: "1" }, substituteFrom: [{ kind: "Secret", name: "a", prefix: "b" }] };
    expect(unread(kustomization({ postBuild, novel: true, off: false, none: [] }))).toEqual([
      "spec.postBuild.substituteFrom.prefix",
      "spec.novel",
    ]);
    expect(unread(application({ sources: [{ helm: { valuesObject: { any: 1 }, novel: 1 } }] }))).toEqual([
      "spec.sources.helm.novel",
    ]);
  });

  it("finds an unknown annotation or label only under a deployer's prefix", () => {
    const annotations = { "argocd.argoproj.io/sync-wave": "1", "notifications.argoproj.io/subscribe.a": "b" };
    const labels = { "argocd.argoproj.io/novel": "a", "sharding.fluxcd.io/key": "a" };
    expect(unread(application({}, "shop", { annotations, labels }))).toEqual(["argocd.argoproj.io/novel"]);
  });
});

describeRendering("a field that is not mirrored", () => {
  it.each([
    ["a Kustomization", (objects) => flux({ novel: true }, objects)],
    [
      "a source",
      (objects) => fluxCluster([kustomization()], { "apps/all.yaml": yaml(objects) }, { source: { novel: 1 } }),
    ],
    ["a HelmRelease", (objects) => fluxCluster([release({ upgrade: { preserveValues: true } })], chartOf(objects))],
    ["an Application", (objects) => argo({ novel: true }, objects)],
  ])("on %s leaves the figures, and no error certain", async (_, side) => {
    expect(await step(side([cpus(3), web()]), side([cpus(3), web(5)]))).toBe(
      "5 CPU, warning quota-exceeded, unmeasured",
    );
  });

  it("is named when it is all that changes, and not when the change is elsewhere", async () => {
    const { unmeasured } = await report({ base: flux({}, [web()]), head: flux({ novel: true }, [web()]) });
    expect(unmeasured).toMatchObject([{ partOfChange: true, reason: expect.stringContaining("`spec.novel`") }]);
    const side = (replicas) =>
      fluxCluster([kustomization({ novel: true }), kustomization({ path: "./next" }, "next")], {
        "apps/all.yaml": yaml([web(1, { name: "old" })]),
        "next/all.yaml": yaml([web(replicas)]),
      });
    expect(await step(side(1), side(2))).toBe("3 CPU");
  });
});
