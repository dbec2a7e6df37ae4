import { code, listed } from "../prose.js";
import { suggest } from "../suggest.js";
import { type FieldPath, isObject, valueAt } from "./manifest.js";
import { exceedsQuantityLimits, MILLI, parseQuantity, QUANTITY_LIMITS, type Quantity, roundUp } from "./quantity.js";
import { likelyQuantities } from "./quantity-intent.js";
import type { Refusal } from "./refusal.js";
import { NO_RESOURCES, type ResourceList } from "./resources.js";

const PLACEHOLDER = /\$[{(A-Za-z_]|\{\{|#\{|%\{|<%|^__\w+__|%[A-Za-z_]\w*%|@@?\w+@|^<[\w -]+>/;
const NO_TEXTS: ReadonlyMap<string, string> = new Map();
const LARGEST_INT32 = 2 ** 31 - 1;

type Complaint = Omit<Refusal, "key" | "path">;

/** A place in an object. Reading it as a type notes, in `refusals`, what the API server's decoder would refuse. */
export class Field {
  private constructor(
    readonly value: unknown,
    readonly refusals: Refusal[],
    private readonly parent?: Field,
    private readonly step?: string | number,
    private readonly members?: Readonly<Record<string, Field | undefined>>,
  ) {}

  static root(value: unknown): Field {
    return new Field(value, []);
  }

  get path(): FieldPath {
    const steps: (string | number)[] = [];
    for (let field: Field = this; field.parent && field.step !== undefined; field = field.parent)
      steps.push(field.step);
    return steps.reverse();
  }

  /** The path with names in place of indexes, so that it survives a change of order. */
  private get label(): string {
    const name = typeof this.step === "number" ? valueAt(this.value, ["name"]) : undefined;
    return this.parent ? `${this.parent.label}/${typeof name === "string" ? name : this.step}` : "";
  }

  private get name(): string {
    return typeof this.step === "number" ? `${this.parent?.name}[${this.step}]` : (this.step ?? "");
  }

  get present(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  at(...steps: readonly string[]): Field {
    let field: Field = this;
    for (const step of steps) {
      field =
        field.members?.[step] ??
        new Field(field.isMapping() ? valueAt(field.value, [step]) : undefined, this.refusals, field, step);
    }
    return field;
  }

  /** This place as if it held only `members`, which keep their own paths. It gives an operator's fields a pod's names. */
  holding(members: Readonly<Record<string, Field | undefined>>): Field {
    const values = Object.entries(members).flatMap(([key, field]) => (field?.present ? [[key, field.value]] : []));
    return new Field(Object.fromEntries(values), this.refusals, this.parent, this.step, members);
  }

  keys(): string[] {
    return this.isMapping() ? Object.keys(this.value as object) : [];
  }

  items(): Field[] {
    if (Array.isArray(this.value)) return this.value.map((item, index) => new Field(item, this.refusals, this, index));
    if (this.present) this.refuseType("a list", "Start each entry with `- `.");
    return [];
  }

  /** Lenient, since a wrong type here has no bearing on capacity. */
  text(): string | undefined {
    return this.present && typeof this.value !== "object" ? String(this.value) : undefined;
  }

  texts(): string[] {
    return Array.isArray(this.value) ? this.items().flatMap((item) => item.text() ?? []) : [];
  }

  textMap(): ReadonlyMap<string, string> {
    if (!isObject(this.value)) return NO_TEXTS;
    return new Map(Object.entries(this.value).map(([key, value]) => [key, String(value ?? "")]));
  }

  /** As `text`, for a field that bears on capacity. */
  string(): string | undefined {
    if (typeof this.value === "string") return this.value;
    if (this.present)
      this.refuseType("text", typeof this.value === "object" ? "Write one value." : "Put it in quotes.");
    return undefined;
  }

  /** One value of any type, for a field such as a port or an operator's own setting. */
  scalar(): string | undefined {
    if (this.present && typeof this.value === "object") this.refuseType("one value", "Write a number or text.");
    return this.text();
  }

  strings(): string[] {
    return this.items().flatMap((item) => item.string() ?? []);
  }

  /** As `textMap`, for a mapping that bears on capacity. */
  labels(): ReadonlyMap<string, string> {
    return new Map(this.keys().map((key) => [key, this.at(key).scalar() ?? ""]));
  }

  flag(): boolean | undefined {
    if (typeof this.value === "boolean") return this.value;
    if (this.present) this.refuseType("`true` or `false`", "Write `true` or `false`, without quotes.");
    return undefined;
  }

  /** The empty string is absent, as it is to Go. */
  oneOf<T extends string>(choices: readonly T[]): T | undefined {
    const choice = choices.find((each) => each === this.value);
    if (choice !== undefined || !this.present || this.value === "") return choice;
    const all = listed(choices.map(code), choices.length, "or");
    const meant = suggest(this.text() ?? "", choices);
    this.refuseType(all, `Write ${meant ? code(meant) : "one of those"}.`);
    return undefined;
  }

  count(): number | undefined {
    const { value } = this;
    if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= LARGEST_INT32) return value;
    if (!this.present) return undefined;
    const what = `a whole number from 0 to ${LARGEST_INT32}`;
    if (typeof value === "string" && /^\d{1,9}$/.test(value)) {
      this.refuseType(what, "Remove the quotes.", { path: this.path, value: Number(value), automatic: true });
    } else {
      this.refuseType(what, "Write a whole number.");
    }
    return undefined;
  }

  /** Rounded up to thousandths, as `SetDefaults_ResourceList` does. */
  quantity(resource: string): Quantity | undefined {
    if (this.value === undefined) return undefined;
    const quantity = parseQuantity(this.value);
    if (quantity !== undefined) return roundUp(quantity, MILLI);

    const text = this.text() ?? "";
    if (exceedsQuantityLimits(text)) {
      const { length, exponent } = QUANTITY_LIMITS;
      this.refuse({
        cause: "resources",
        message: `${code(resource)} is past the limit for a quantity: ${length} characters and an exponent of ${exponent}.`,
        remedy: "Write a quantity such as `500m` or `2Gi`.",
      });
      return undefined;
    }
    const likely = likelyQuantities(text, resource);
    const [likeliest] = likely;
    this.refuse({
      cause: "resources",
      message: `${this.shown()} is not a quantity that Kubernetes accepts for ${code(resource)}.`,
      remedy: `Write ${likeliest ? listed(likely.map(code), 4, "or") : "a number with an optional unit, such as `500m` or `2Gi`"}.`,
      correction: likeliest ? { path: this.path, value: likeliest, automatic: likely.length === 1 } : undefined,
    });
    return undefined;
  }

  resources(): ResourceList {
    if (!this.present) return NO_RESOURCES;
    const list = new Map<string, Quantity>();
    for (const name of this.keys()) {
      const quantity = this.at(name).quantity(name);
      if (quantity !== undefined) list.set(name, quantity);
    }
    return list;
  }

  /** Refuses every key but the known ones, as strict field validation does. */
  allowOnly(known: readonly string[]): void {
    for (const key of this.keys()) {
      if (known.includes(key)) continue;
      const meant = suggest(key, known);
      this.at(key).refuseUnknown(meant ? `Rename it to ${code(meant)}.` : "Move it under `requests` or `limits`.");
    }
  }

  /**
   * Refuses slips for the given keys, and keys that belong elsewhere. Other unknown keys pass,
   * because a newer Kubernetes may know them.
   */
  watchFor(keys: readonly string[], misplaced: Readonly<Record<string, string>> = {}): void {
    for (const key of this.keys()) {
      if (keys.includes(key)) continue;
      const meant = suggest(key, keys);
      if (Object.hasOwn(misplaced, key)) this.at(key).refuseUnknown(`Move it ${misplaced[key]}.`);
      else if (meant && Math.abs(meant.length - key.length) < 2)
        this.at(key).refuseUnknown(`Rename it to ${code(meant)}.`);
    }
  }

  refuse(complaint: Complaint): void {
    const key = this.label;
    if (this.refusals.some((refusal) => refusal.key === key)) return;
    const placeholder: Partial<Complaint> | undefined = PLACEHOLDER.test(this.text() ?? "")
      ? { cause: "placeholder", message: `${code(this.name)} is ${this.shown()}, which another tool fills in.` }
      : undefined;
    this.refusals.push({ key, path: this.path, ...complaint, ...placeholder });
  }

  private refuseUnknown(remedy: string): void {
    const message = `Kubernetes knows no field ${code(this.name)} in ${code(this.parent?.name ?? "")}.`;
    this.refuse({ cause: "unknown-field", message, remedy });
  }

  private refuseType(what: string, remedy: string, correction?: Refusal["correction"]): void {
    const message = `${code(this.name)} must be ${what}, and is ${this.shown()}.`;
    this.refuse({ cause: "shape", message, remedy, correction });
  }

  private isMapping(): boolean {
    if (isObject(this.value)) return true;
    if (this.present) this.refuseType("a mapping", "Write it as `name: value` lines, with no dashes.");
    return false;
  }

  private shown(): string {
    if (typeof this.value === "object") return Array.isArray(this.value) ? "a list" : "a mapping";
    return code(typeof this.value === "string" ? `"${this.value}"` : String(this.value));
  }
}

/** Reads amounts that a schema has checked already. */
export function readAmounts(amounts: object | undefined): ResourceList {
  return Field.root(amounts).resources();
}
