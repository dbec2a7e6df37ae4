import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { displayQuantity, formatQuantity, ONE, parseQuantity } from "../../src/kubernetes/quantity.js";

describe("parseQuantity", () => {
  it.each([
    ["100m", ONE / 10n],
    [0.1, ONE / 10n],
    [1e-7, 100n],
    ["1.1Gi", 1_181_116_006_400_000_000n],
    ["1E", 10n ** 27n],
    ["1E2", 100n * ONE],
    [" 2 ", 2n * ONE],
    ["0.1n", 1n],
    ["Gi", 0n],
    [null, 0n],
    ["9Ei", (2n ** 63n - 1n) * ONE],
  ])("reads %j", (text, nanos) => expect(parseQuantity(text)).toBe(nanos));

  it.each(["", "1K", "1GB", "1 Gi", "1\n", "1e", "1e1.5", "Ei", true, "1e101", "1".repeat(101)])("refuses %j", (text) =>
    expect(parseQuantity(text)).toBeUndefined(),
  );

  it("answers any text with a quantity or a refusal", () => {
    const text = fc.string({ unit: fc.constantFrom(..."0123456789+-.eEinumkKMGTP _") });
    fc.assert(
      fc.property(text, (value) => ["bigint", "undefined"].includes(typeof parseQuantity(value))),
      { seed: 1, numRuns: 5000 },
    );
  });
});

describe("formatQuantity", () => {
  it("is read back as the same value", () => {
    const quantity = fc.tuple(
      fc.bigInt(-99999n, 99999n),
      fc.constantFrom(1n, ONE / 1000n, ONE, ONE << 20n, ONE * 10n ** 9n),
    );
    fc.assert(
      fc.property(quantity, fc.constantFrom("cpu", "memory"), ([digits, unit], resource) => {
        expect(parseQuantity(formatQuantity(digits * unit, resource))).toBe(digits * unit);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it.each([
    ["1.5Gi", "requests.memory", "1536Mi", "1536Mi"],
    ["129e6", "memory", "129M", "129M"],
    ["1.1Gi", "memory", "1.1Gi", "1.1Gi"],
    ["1.15Gi", "memory", "1.15Gi", "1.15Gi"],
    ["0.1Gi", "memory", "0.1Gi", "0.1Gi"],
    ["2048", "pods", "2048", "2048"],
    ["4.2", "cpu", "4200m", "4200m"],
  ])("writes %s of %s", (text, resource, exact, rounded) => {
    expect(formatQuantity(parseQuantity(text), resource)).toBe(exact);
    expect(displayQuantity(parseQuantity(text), resource)).toBe(rounded);
  });
});
