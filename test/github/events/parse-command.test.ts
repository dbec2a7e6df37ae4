import fc from "fast-check";
import { micromark } from "micromark";
import { describe, expect, it } from "vitest";
import { parseCommand } from "../../../src/github/events/parse-command.js";

const SEEDED = { seed: 5, numRuns: 2000 };

describe("parseCommand", () => {
  it.each([
    ["/capacity", { name: "check" }],
    ["Thanks!\r\n\r\n  /CAPACITY \t\r\nBye", { name: "check" }],
    ["```\ncode\n```\n/capacity\u00a0Shop", { name: "namespace", namespace: "shop" }],
    ["/capacity namespace help", { name: "namespace", namespace: "help" }],
    ["> /capacity accept theirs\n\n/capacity help", { name: "help" }],
    ["Use `<pre>` here\n/capacity fit `shop/cart`", { name: "fit", workload: "shop/cart" }],
    ["/capacity Explain Quota-Exceeded", { name: "explain", rule: "quota-exceeded" }],
    ["/capacity accept  Black   Friday", { name: "accept", reason: "Black Friday" }],
    [
      "/Capacity WHAT-IF Cart Replicas = 10, CPU=750M memory=1GI limits.memory=512M",
      {
        name: "what-if",
        whatIf: { workload: "cart", settings: { replicas: "10", cpu: "750m", memory: "1Gi", "limits.memory": "512M" } },
      },
    ],
  ])("reads %j", (text, command) => expect(parseCommand(text)).toEqual(command));

  it.each([
    ["/capacty", "`/capacity`"],
    ["/capacity acept it is fine", "`/capacity accept`"],
    ["/capacity whatif cart replicas=2", "`/capacity what-if`"],
    ["/capacity accept", "needs a reason"],
    ["/capacity fit", "one workload"],
    ["/capacity what-if cart", "settings"],
    ["/capacity what-if replicas=2 cpu=1", "a workload"],
  ])("asks for help on %j", (text, complaint) =>
    expect(parseCommand(text)).toEqual({ name: "help", complaint: expect.stringContaining(complaint) }),
  );

  it.each([
    "Try /capacity",
    "`/capacity`",
    "> /capacity",
    "    /capacity",
    "```\n/capacity\n```",
    "````\n```\n/capacity\n````",
    "~~~sh\n/capacity",
    "- ```\n  /capacity\n  ```",
    "<!--\n/capacity\n-->",
    "<pre>\n/capacity\n</pre>",
    "<blockquote>\n/capacity\n</blockquote>",
    "/capacity/nodes.json",
    "/capacity-planning",
    "/deploy",
  ])("ignores %j", (text) => expect(parseCommand(text)).toBeUndefined());

  it("gives plain JSON for any text, and never throws", () => {
    const word = fc.oneof(
      fc.constantFrom("what-if", "accept", "fit", "explain", "=", "cpu=1", "__proto__=x", "`", "\n"),
      fc.string({ unit: "binary" }),
    );
    fc.assert(
      fc.property(fc.array(word), (words) => {
        const command = parseCommand(`/capacity ${words.join(" ")}`);
        expect(command).toBeDefined();
        expect(JSON.parse(JSON.stringify(command))).toEqual(command);
      }),
      SEEDED,
    );
  });

  it("reads a command alike in any letter case and spacing", () => {
    const typed = fc
      .constantFrom("/capacity shop", "/capacity fit shop/cart", "/capacity what-if cart cpu=750m memory=2Gi")
      .chain((text) => fc.tuple(fc.constant(text), fc.mixedCase(fc.constant(text)), fc.stringMatching(/^[ \t]{1,4}$/)));
    fc.assert(
      fc.property(typed, ([text, mixed, gap]) => {
        expect(parseCommand(mixed.replaceAll(" ", gap) + gap)).toEqual(parseCommand(text));
      }),
      SEEDED,
    );
  });

  it("never obeys a line that a Markdown parser shows as a code block", () => {
    const line = fc
      .tuple(
        fc.constantFrom("", "", " ", "   ", "    ", "\t"),
        fc.constantFrom("```", "````", "~~~", "```sh", "text", "# Title", "---", "", "> quote"),
      )
      .map((parts) => parts.join(""));
    fc.assert(
      fc.property(fc.array(line), fc.constantFrom("", "  ", "    "), fc.array(line), (before, indent, after) => {
        const text = [...before, `${indent}/capacity`, ...after].join("\n");
        const isCode = (micromark(text).match(/<pre>.*?<\/pre>/gs) ?? []).join().includes("/capacity");
        if (isCode) expect(parseCommand(text)).toBeUndefined();
        else if (indent !== "    ") expect(parseCommand(text)).toEqual({ name: "check" });
      }),
      SEEDED,
    );
  });
});
