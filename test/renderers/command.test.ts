import { expect, it } from "vitest";
import { loadEnvironments } from "../../src/environments/load.js";
import { parseRenderCommands } from "../../src/renderers/command/render-command.js";
import { deployment, loadOptions, PATH, quoted, REPLICAS, sourceOf, summary } from "./scenario.js";

const side = (count) => ({
  "sizes.conf": `# of the cart\nCOUNT=${count}\n`,
  "render.sh": `#!/bin/sh\n. ./sizes.conf\ncat <<END\n${deployment("cart", { replicas: "$COUNT", namespace: "shop$TOKEN" })}END\n`,
});

async function run(lines, scenario) {
  const options = await loadOptions(scenario);
  const changes = await loadEnvironments({
    ...options,
    env: { PATH, TOKEN: "-secret" },
    renderCommands: parseRenderCommands(lines),
  });
  return Object.fromEntries(changes.map((change) => [change.name, change]));
}

it("takes a name before the command, and refuses an empty one", () => {
  expect(parseRenderCommands(["eu/prod: A=1 make", "cue export ./x:y"])).toEqual([
    { environment: "eu/prod", command: "A=1 make" },
    { environment: "rendered", command: "cue export ./x:y" },
  ]);
  expect(() => parseRenderCommands(["prod: "])).toThrow("`prod` is empty");
});

it("runs on each side without the caller's variables, and points at the edited line", async () => {
  const head = side(6);
  const { prod } = await run(["prod: ./render.sh"], { base: side(2), head });
  expect([summary(prod.base), summary(prod.head)]).toEqual([["shop/cart 2×100m"], ["shop/cart 6×100m"]]);
  expect(quoted(head, sourceOf(prod.head).locate(REPLICAS))).toBe("sizes.conf: COUNT=6");
});

it.each([
  ["echo no network >&2; exit 3", "status 3: `no network`"],
  ["echo done", "printed no Kubernetes object"],
])("leaves the change unmeasured when it is `%s`", async (command, reason) => {
  const { rendered } = await run([command], { base: side(2), head: side(6) });
  expect(rendered.head.unmeasured).toMatchObject([
    { file: "sizes.conf", changed: true, reason: expect.stringContaining(reason) },
  ]);
});
