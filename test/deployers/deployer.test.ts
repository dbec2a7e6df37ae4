import { expect, it, vi } from "vitest";
import { deployment, environments, object, summary } from "../renderers/scenario.js";

// A deployer that nothing but the list knows: a `parcel.yaml` holds Parcels, and each sends one file to its clusters.
vi.mock("../../src/deployers/index.js", async (original) => {
  const { filesUnit } = await import("../../src/renderers/plain/files.js");
  const { declarationOf, folderDeclaration } = await import("../../src/deployers/units.js");
  const parcels = {
    name: "Parcels",
    kinds: [{ group: "parcels.example", kind: "Parcel" }],
    supportingKinds: [],
    searchText: "parcels.example/v",
    entryFile: "parcel.yaml",
    naming: { clusterOrigin: "a Parcel's target" },
    sourcePaths: ({ body }) => [{ path: body.spec.file }],
    waitsFor: async () => "nothing",
    deploy: async (context, parcel) =>
      parcel.body.spec.clusters.map((cluster) => ({
        id: `Parcel ${parcel.name}`,
        unit: filesUnit(context, declarationOf(parcel, null), [parcel.body.spec.file]),
        cluster,
        namespace: null,
      })),
    folderUnit: async (context, folder) => filesUnit(context, folderDeclaration(folder, true), folder.gitOpsFiles),
  };
  return { DEPLOYERS: [...(await original()).DEPLOYERS, parcels] };
});

const parcel = object("parcels.example/v1", "Parcel", "web", "spec: { file: apps/web.yaml, clusters: [east, west] }");
const web = (replicas) => ({ "apps/web.yaml": deployment("web", { replicas, namespace: "shop" }) });

it("follows a change through a deployer that is only added to the list", async () => {
  const found = await environments({
    base: { "send/web.yaml": parcel, ...web(1) },
    head: { "send/web.yaml": parcel, ...web(3) },
  });
  expect(Object.keys(found)).toEqual(["east", "west"]);
  expect(found.east.origin).toBe("a Parcel's target");
  expect([summary(found.west.base), summary(found.west.head)]).toEqual([["shop/web 1×100m"], ["shop/web 3×100m"]]);
});

it("starts from a deployer's entry file, though it holds no GitOps object", async () => {
  const found = await environments({ head: { "send/parcel.yaml": deployment("cart", { namespace: "shop" }) } });
  expect(found.send.origin).toBe("a folder of Parcels objects");
  expect(summary(found.send.head)).toEqual(["shop/cart 1×100m"]);
});
