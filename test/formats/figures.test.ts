import { expect, test } from "vitest";
import { quantityOf } from "../../src/analysis/measures/amounts.js";
import { amount, bar, percent, roughAmount } from "../../src/formats/figures.js";

test.each([
  ["3800m", "requests.cpu", "3.8"],
  ["1005m", "cpu", "1.005"],
  ["100", "cpu", "100"],
  ["250m", "cpu", "250m"],
  ["1536Mi", "memory", "1536Mi"],
  ["1000", "pods", "1000"],
])("%s of %s reads %s", (text, resource, expected) => {
  expect(amount(quantityOf(text), resource)).toBe(expected);
});

test.each([
  [0, "0%"],
  [0.001, "<1%"],
  [0.999, "99%"],
  [1, "100%"],
  [1.001, "101%"],
  [Infinity, ">999%"],
])("%d is %s", (fraction, expected) => {
  expect(percent(fraction)).toBe(expected);
});

test.each([
  ["9600Mi", "memory", "9.4Gi"],
  ["600Mi", "memory", "600Mi"],
  ["2961m", "cpu", "2.96"],
  ["1234", "pods", "1234"],
])("a sum of %s of %s reads %s", (text, resource, expected) => {
  expect(roughAmount(quantityOf(text), resource)).toBe(expected);
});

test("a bar is full only at the bound, and empty only at zero", () => {
  expect([0, 0.001, 0.999, 1, 3].map((fraction) => bar(fraction, "."))).toEqual([
    "..........",
    "▏.........",
    "█████████▉",
    "██████████",
    "██████████",
  ]);
});
