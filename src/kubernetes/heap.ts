import { configMapEntries, configMapsAmong, type SourcedSetting, settingsOf } from "./heap-settings.js";
import type { JsonObject, Manifest } from "./manifest.js";
import type { Container, PodTemplate } from "./pod-template.js";
import { MEBI, ONE, type Quantity } from "./quantity.js";

/** The memory that a runtime is told it may use. */
export interface Heap {
  readonly runtime: string;
  /** The setting as it is written. */
  readonly written: string;
  readonly size: Quantity;
  /** Set where the size is a share of the container's limit. */
  readonly percent: number | undefined;
  readonly setting: SourcedSetting;
  /** The percentage of the limit that it can safely have. */
  readonly safePercent: bigint;
  /** Whether it covers all of the process's memory, so that it may equal the limit. */
  readonly coversAll: boolean;
  /** A starting size, below which the setting must not go. */
  readonly initial: { readonly written: string; readonly size: Quantity } | undefined;
  /** The same setting at its safe size. */
  readonly lowered: string;
}

/** One way to write a size. */
interface Spelling {
  /** Matches `NAME=value` for a variable, a file or the command line. The groups are the lead-in, the number and its unit. */
  readonly pattern: RegExp;
  /** A size, or a percentage of the limit. Undefined where the runtime ignores the value. */
  read(digits: string, unit: string): Quantity | { readonly percent: number } | undefined;
  write(lead: string, safe: { readonly mebibytes: bigint; readonly percent: bigint }): string;
}

interface Runtime {
  readonly name: string;
  /** Part of each of its settings, in any case. Few texts have one, and to look for it is quick. */
  readonly word: RegExp;
  /** The first that is used overrides the others. */
  readonly spellings: readonly Spelling[];
  /** For the starting size, in binary units. */
  readonly initialPattern?: RegExp;
  readonly safePercent?: bigint;
  readonly coversAll?: boolean;
}

const power = (unit: string): bigint => BigInt(unit ? "kmgt".indexOf(unit.toLowerCase().charAt(0)) + 1 : 0);
const binary = (unit: string): Quantity => ONE << (10n * power(unit));

function decimal(pattern: RegExp, unitSize: (unit: string) => Quantity, mebiUnit: string): Spelling {
  return {
    pattern,
    read: (digits, unit) => BigInt(digits) * unitSize(unit),
    write: (lead, { mebibytes }) => `${lead}${mebibytes}${mebiUnit}`,
  };
}

const RUNTIMES: readonly Runtime[] = [
  {
    name: "JVM",
    word: /-Xm[sx]|-XX:/,
    // As `-XX:+PrintFlagsFinal` shows for OpenJDK 17.
    spellings: [
      decimal(/(-Xmx|-XX:MaxHeapSize=)(\d{1,20})([kmgt]?)\b/gi, binary, "m"),
      {
        pattern: /(-XX:MaxRAMPercentage=)(\d{1,3}(?:\.\d{1,9})?)()/g,
        read: (digits) => ({ percent: Number(digits) }),
        write: (lead, { percent }) => `${lead}${percent}.0`,
      },
      {
        pattern: /(-XX:MaxRAMFraction=)([1-9]\d{0,3})()\b/g,
        read: (digits) => ({ percent: 100 / Number(digits) }),
        write: (_, { percent }) => `-XX:MaxRAMPercentage=${percent}.0`,
      },
    ],
    initialPattern: /(-Xms|-XX:InitialHeapSize=)(\d{1,20})([kmgt]?)\b/gi,
  },
  {
    name: ".NET",
    word: /_GCHeap/,
    // Both are hexadecimal with or without `0x`, and the collector ignores a percentage of 100 or more.
    spellings: [
      {
        pattern: /(\b(?:DOTNET|COMPlus)_GCHeapHardLimit=)((?:0[xX])?[\da-fA-F]{1,16})()\b/g,
        read: (digits) => hexadecimal(digits) * ONE || undefined,
        write: (lead, { mebibytes }) => `${lead}0x${(mebibytes << 20n).toString(16).toUpperCase()}`,
      },
      {
        pattern: /(\b(?:DOTNET|COMPlus)_GCHeapHardLimitPercent=)((?:0[xX])?[\da-fA-F]{1,8})()\b/g,
        read: (digits) => (hexadecimal(digits) < 100n ? { percent: Number(hexadecimal(digits)) } : undefined),
        write: (lead, { percent }) => `${lead}0x${percent.toString(16).toUpperCase()}`,
      },
    ],
  },
  {
    name: "Node.js",
    word: /--max[-_]old/,
    spellings: [decimal(/(--max[-_]old[-_]space[-_]size[= ])(\d{1,20})()\b/g, () => MEBI, "")],
  },
  {
    name: "Go",
    word: /GOMEMLIMIT/,
    spellings: [decimal(/(\bGOMEMLIMIT=)(\d{1,20})([KMGT]iB|B|)\b/g, binary, "MiB")],
    safePercent: 90n,
    coversAll: true,
  },
  {
    name: "Redis",
    word: /maxmemory/,
    spellings: [
      decimal(
        /((?:--maxmemory |\b(?:REDIS|VALKEY)_MAXMEMORY=|(?<=^[ \t]{0,20})maxmemory[ \t]{1,20})["']?)(\d{1,20})([kmg]b?|b|)\b/gim,
        // To Redis, 1m is a million bytes and 1mb is a mebibyte.
        (unit) => (unit.length === 2 ? binary(unit) : ONE * 1000n ** power(unit)),
        "mb",
      ),
    ],
  },
  {
    name: "PostgreSQL",
    word: /shared[-_]buffers/,
    spellings: [
      decimal(
        /(shared[-_]buffers[ \t]{0,20}=[ \t]{0,20}["']?)(\d{1,20})( ?[kMGT]B|B|)\b/gi,
        // A bare number counts pages of 8 kB.
        (unit) => (unit ? binary(unit.trim()) : 8192n * ONE),
        "MB",
      ),
    ],
    safePercent: 25n,
  },
];

const ANY_SETTING = new RegExp(RUNTIMES.map(({ word }) => word.source).join("|"), "i");

function hexadecimal(digits: string): bigint {
  return BigInt(`0x${digits.replace(/^0x/i, "")}`);
}

function textOf(setting: SourcedSetting, previous?: SourcedSetting): string {
  if (setting.isFile) return setting.value.replace(/(?<=^|\s)#.*/gm, "");
  if (setting.variable !== undefined) return `${setting.variable}=${setting.value}`;
  // A flag and its value may be two words.
  const isFlag = previous?.variable === undefined && /^--[\w-]+$/.test(previous?.value ?? "");
  return isFlag ? `${previous?.value} ${setting.value}` : setting.value;
}

/** A container, and where to find what it refers to. */
export interface ContainerPlace {
  readonly container: Container;
  readonly pod: PodTemplate;
  readonly manifest: Manifest;
  /** The objects of its namespace. */
  readonly siblings: readonly Manifest[];
}

/** The bodies that were searched in vain for a container: its object's, and those of ConfigMaps by name. */
interface Searched {
  readonly body: JsonObject;
  readonly configMaps: ReadonlyMap<string, JsonObject | undefined>;
}

/** By a container's own settings. Most have no memory setting, and are the same on the other side and at the next push. */
const withoutSetting = new WeakMap<Container["settings"], Searched>();

function textsWithSettings({
  container,
  pod,
  manifest,
  siblings,
}: ContainerPlace): { setting: SourcedSetting; text: string }[] {
  const byName = configMapsAmong(siblings);
  const known = withoutSetting.get(container.settings);
  if (known?.body === manifest.body && [...known.configMaps].every(([name, body]) => byName.get(name)?.body === body))
    return [];
  const configMaps = new Map<string, JsonObject | undefined>();
  const settings = settingsOf(container, pod, manifest, (name) => {
    configMaps.set(name, byName.get(name)?.body);
    return byName.get(name);
  });
  const texts: { setting: SourcedSetting; text: string }[] = [];
  settings.forEach((setting, index) => {
    const text = setting.isFile && !ANY_SETTING.test(setting.value) ? "" : textOf(setting, settings[index - 1]);
    if (ANY_SETTING.test(text)) texts.push({ setting, text });
  });
  if (texts.length === 0) withoutSetting.set(container.settings, { body: manifest.body, configMaps });
  return texts;
}

/** For each runtime, the setting that takes effect in a container with this memory limit: the last. */
export function heapsOf(place: ContainerPlace, limit: Quantity): Heap[] {
  const texts = textsWithSettings(place);
  if (texts.length === 0) return [];
  const lastMatch = (pattern: RegExp): { setting: SourcedSetting; match: RegExpExecArray } | undefined =>
    texts.flatMap(({ setting, text }) => [...text.matchAll(pattern)].map((match) => ({ setting, match }))).at(-1);
  return RUNTIMES.flatMap(({ name, spellings, initialPattern, safePercent = 75n, coversAll = false }) => {
    for (const { pattern, read, write } of spellings) {
      const last = lastMatch(pattern);
      const [written = "", lead = "", digits = "0", unit = ""] = last?.match ?? [];
      const value = last && read(digits, unit);
      if (!last || value === undefined) continue;
      const initial = initialPattern && lastMatch(initialPattern)?.match;
      return {
        runtime: name,
        written,
        size: typeof value === "bigint" ? value : (limit * BigInt(Math.round(value.percent * 100))) / 10_000n,
        percent: typeof value === "bigint" ? undefined : value.percent,
        setting: last.setting,
        initial: initial && { written: initial[0], size: BigInt(initial[2] ?? 0) * binary(initial[3] ?? "") },
        safePercent,
        coversAll,
        lowered: write(lead, { mebibytes: (limit * safePercent) / 100n / MEBI, percent: safePercent }),
      };
    }
    return [];
  });
}

/** The memory settings that a ConfigMap holds, whether its entries become files or variables. */
export function memorySettingsIn(configMap: Manifest): string[] {
  const texts = configMapEntries(configMap)
    .filter(({ path, value }) => ANY_SETTING.test(`${path.at(-1)}=${value}`))
    .map((entry) => `${entry.path.at(-1)}=${entry.value.slice(0, 64)}\n${textOf({ ...entry, isFile: true })}`);
  return RUNTIMES.flatMap(({ spellings }) =>
    spellings.flatMap(({ pattern }) => texts.flatMap((text) => text.match(pattern) ?? [])),
  );
}
