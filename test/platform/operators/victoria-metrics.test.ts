import { expect, it } from "vitest";
import { counted, edit } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `docs/env.md` and `docs/resources/vmagent.md` of VictoriaMetrics/operator.

const single = { main: "1 × 150m, 500Mi", storage: "20Gi" };

it.each([
  ["VMSingle", single],
  ["VLSingle", single],
  ["VLogs", single],
  ["VTSingle", single],
  ["VMAgent", { main: "6 × 60m, 225Mi" }],
  ["VMAlertmanager", { main: "3 × 40m, 81Mi", storage: "3Gi" }],
  [
    "VMCluster",
    {
      "main/vmstorage": "2 × 250m, 500Mi",
      "main/vmselect": "2 × 100m, 500Mi",
      "main/vminsert": "2-6 × 150m, 200Mi",
      storage: "100Gi",
    },
  ],
  [
    "VLCluster",
    {
      "main/vlstorage": "2 × 200m, 512Mi",
      "main/vlselect": "2 × 100m, 256Mi",
      "main/vlinsert": "2-6 × 100m, 256Mi",
      storage: "100Gi",
    },
  ],
])("fills in the defaults of %s", async (kind, expected) => {
  expect(await counted(EXAMPLES[kind])).toEqual(expected);
});

it("drops both defaults of a resource that has a request or a limit, and all without useDefaultResources", async () => {
  expect(await counted(EXAMPLES.VMAlert)).toEqual({ main: "2 × 60m, 1049Mi" });
  expect(await counted(EXAMPLES.VMAuth)).toEqual({ main: "1 × 0, 0" });
});

it("adds the backup manager", async () => {
  expect((await counted(edit(EXAMPLES.VMSingle, { vmBackup: { acceptEULA: true } }))).main).toBe("1 × 300m, 700Mi");
});
