import type { Field } from "../../kubernetes/field.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import type { ResourceList } from "../../kubernetes/resources.js";
import { code } from "../../prose.js";

// Numbers that operators take from annotations and from their programs' own settings, where they are text.

/** Reads text of a given form, and refuses any other. */
export function matching(field: Field, form: RegExp, what: string): RegExpExecArray | undefined {
  const text = field.scalar();
  const match = text === undefined ? undefined : form.exec(text.trim());
  if (match === null)
    field.refuse({
      cause: "shape",
      message: `${code(String(field.path.at(-1)))} must be ${what}, and is ${code(text ?? "")}.`,
      remedy: `Write ${what}.`,
    });
  return match ?? undefined;
}

export function wholeNumber(field: Field): number | undefined {
  const match = matching(field, /^\d{1,9}$/, "a whole number");
  return match && Number(match[0]);
}

export function decimal(field: Field): number | undefined {
  const match = matching(field, /^(\d{1,9}\.?\d*|\.\d+)$/, "a number");
  return match && Number(match[0]);
}

/** Rounded down to a step, as a cast to an integer does. */
export function scaled(amount: Quantity, factor: number, step: Quantity): Quantity {
  return BigInt(Math.floor(Number(amount / step) * factor)) * step;
}

/** A list of those amounts that are known. */
export function amounts(...entries: (readonly [string, Quantity | undefined])[]): ResourceList {
  return new Map(entries.flatMap(([name, amount]) => (amount === undefined ? [] : [[name, amount] as const])));
}
