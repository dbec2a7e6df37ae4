import { expect, it } from "vitest";
import { judge, quota } from "../../scenario.js";
import { counted, edit, reasonsOf } from "./counted.js";
import { EXAMPLES } from "./examples.js";

// Facts from `doc/design/subscription-config.md` of operator-framework/operator-lifecycle-manager.

const { Subscription } = EXAMPLES;

it("counts config.resources as one pod, on which no error rests", async () => {
  expect(await counted(Subscription)).toEqual({ main: "1 × 250m, 512Mi" });
  const limit = quota({ "requests.memory": "256Mi" });
  const report = await judge({ base: [limit], head: [limit, Subscription] });
  expect([report.errors, report.finding("quota-exceeded").severity]).toEqual([[], "warning"]);
});

it("names an operator that only its catalog sizes, unless the policy describes the kind", async () => {
  const head = [edit(Subscription, { name: "widgets", config: undefined })];
  expect(await reasonsOf(...head)).toEqual([expect.stringContaining("only its catalog shows")]);
  expect((await judge({ head, policy: { kinds: { "operators.coreos.com/Subscription": [] } } })).unmeasured).toEqual(
    [],
  );
});
