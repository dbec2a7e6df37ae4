import type { Container, Setting } from "./pod-template.js";
import { MEBI, ONE, type Quantity } from "./quantity.js";

/** The memory that a runtime is told it may use. */
interface Heap {
  readonly runtime: string;
  /** The setting as it is written. */
  readonly written: string;
  readonly size: Quantity;
  readonly setting: Setting;
  /** The percentage of the limit that it can safely have. */
  readonly safePercent: bigint;
  /** Whether it covers all of the process's memory, so that it may equal the limit. */
  readonly coversAll: boolean;
  /** A starting size, below which the setting must not go. */
  readonly initial: { readonly written: string; readonly size: Quantity } | undefined;
  /** The same setting for a size in MiB. */
  rewritten(mebibytes: bigint): string;
}

interface Runtime {
  readonly name: string;
  /** Matches `NAME=value` for a variable, or the command line. The groups are the lead-in, the number and its unit. */
  readonly pattern: RegExp;
  /** Likewise, for the starting size. */
  readonly initialPattern?: RegExp;
  readonly unitSize: (unit: string) => Quantity;
  readonly mebiUnit: string;
  readonly safePercent?: bigint;
  readonly coversAll?: boolean;
}

const power = (unit: string): bigint => BigInt(unit ? "kmgt".indexOf(unit.toLowerCase().charAt(0)) + 1 : 0);
const binary = (unit: string): Quantity => ONE << (10n * power(unit));

const RUNTIMES: readonly Runtime[] = [
  {
    name: "JVM",
    pattern: /(-Xmx|-XX:MaxHeapSize=)(\d{1,20})([kmgt]?)\b/gi,
    initialPattern: /(-Xms|-XX:InitialHeapSize=)(\d{1,20})([kmgt]?)\b/gi,
    unitSize: binary,
    mebiUnit: "m",
  },
  {
    name: "Node.js",
    pattern: /(--max[-_]old[-_]space[-_]size[= ])(\d{1,20})()\b/g,
    unitSize: () => MEBI,
    mebiUnit: "",
  },
  {
    name: "Go",
    pattern: /(\bGOMEMLIMIT=)(\d{1,20})([KMGT]iB|B|)\b/g,
    unitSize: binary,
    mebiUnit: "MiB",
    safePercent: 90n,
    coversAll: true,
  },
  {
    name: "Redis",
    pattern: /((?:--maxmemory |\b(?:REDIS|VALKEY)_MAXMEMORY=)["']?)(\d{1,20})([kmg]b?|b|)\b/gi,
    // To Redis, 1m is a million bytes and 1mb is a mebibyte.
    unitSize: (unit) => (unit.length === 2 ? binary(unit) : ONE * 1000n ** power(unit)),
    mebiUnit: "mb",
  },
  {
    name: "PostgreSQL",
    pattern: /(shared[-_]buffers ?= ?["']?)(\d{1,20})( ?[kMGT]B|B|)\b/gi,
    // A bare number counts pages of 8 kB.
    unitSize: (unit) => (unit ? binary(unit.trim()) : 8192n * ONE),
    mebiUnit: "MB",
    safePercent: 25n,
  },
];

/** For each runtime, the setting that takes effect: the last, with the command line after the variables. */
export function heapsOf({ settings }: Container): Heap[] {
  if (settings.length === 0) return [];
  const texts = settings.map((setting, index) => {
    if (setting.variable !== undefined) return { setting, text: `${setting.variable}=${setting.value}` };
    // A flag and its value may be two words.
    const previous = settings[index - 1];
    const flag =
      previous?.variable === undefined && /^--[\w-]+$/.test(previous?.value ?? "") ? `${previous?.value} ` : "";
    return { setting, text: flag + setting.value };
  });
  const lastMatch = (pattern: RegExp): { setting: Setting; match: RegExpExecArray } | undefined =>
    texts.flatMap(({ setting, text }) => [...text.matchAll(pattern)].map((match) => ({ setting, match }))).at(-1);
  return RUNTIMES.flatMap(
    ({ name, pattern, initialPattern, unitSize, mebiUnit, safePercent = 75n, coversAll = false }) => {
      const last = lastMatch(pattern);
      if (!last) return [];
      const initial = initialPattern && lastMatch(initialPattern)?.match;
      const [written, lead = "", number = "0", unit = ""] = last.match;
      const rewritten = (mebibytes: bigint): string => `${lead}${mebibytes}${mebiUnit}`;
      return [
        {
          runtime: name,
          written,
          size: BigInt(number) * unitSize(unit),
          setting: last.setting,
          initial: initial && { written: initial[0], size: BigInt(initial[2] ?? 0) * unitSize(initial[3] ?? "") },
          safePercent,
          coversAll,
          rewritten,
        },
      ];
    },
  );
}
