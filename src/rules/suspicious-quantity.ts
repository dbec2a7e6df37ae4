import { type Footprint, runs } from "../footprint/footprint.js";
import type { NamespaceState } from "../footprint/namespace.js";
import { type FieldPath, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { BOUNDS } from "../kubernetes/pod-resources.js";
import { isBytes, MEBI, MILLI, ONE, type Quantity } from "../kubernetes/quantity.js";
import { code } from "../prose.js";
import { aboutObject } from "./problems/identity.js";
import { fixOf } from "./remedies/fixes.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

/** More cores than this in one container are more likely millicores. */
const MANY_CORES = 100n * ONE;

export const suspiciousQuantity: Rule = {
  id: "suspicious-quantity",
  severity: "warning",
  summary: "A quantity is valid and almost surely not what was meant",
  explanation:
    "`memory: 256m` is a quarter of a byte, and `memory: 512` is 512 bytes. As a container's limit that is an error, because no process can start in less than 1Mi. So is a default limit that a container takes. As a request, a claim's size or a quota it is a warning, as are `cpu: 500`, which is 500 cores, and `cpu: 0.5m`.",
  remedy: "Write the unit. `headroom check --fix` turns `256m` of memory into `256Mi`.",
  *check({ namespaces }) {
    for (const stated of namespaces.flatMap((namespace) => [...statedQuantities(namespace)])) {
      const { manifest, path, label, fatalIfTiny } = stated;
      const text = String(valueAt(manifest.body, path) ?? "").trim();
      const slip = text === "" ? undefined : slipIn(stated, text);
      if (!slip) continue;
      const resource = String(path.at(-1));
      const fatal = fatalIfTiny && slip.tiny;
      yield {
        ...aboutObject(manifest, `${label}/${path.slice(-2).join(".")}`, `${path.slice(-2).join(".")} ${text}`),
        severity: fatal ? "error" : undefined,
        describe: () => ({
          location: manifest.source.locate(path),
          title: fatal
            ? `${manifest.kind === "LimitRange" ? `Pods under LimitRange ${named(manifest)}` : named(manifest)} cannot start with a memory limit of ${code(text)}`
            : `${code(`${resource}: ${text}`)} in ${named(manifest)} is probably a slip`,
          message: `${code(`${resource}: ${text}`)} means ${slip.means}.`,
          remedy: `Write ${code(slip.meant)}.`,
          fix: fixOf([manifest, { path, value: slip.meant, automatic: slip.automatic }]),
        }),
      };
    }
  },
};

interface Stated {
  readonly manifest: Manifest;
  readonly path: FieldPath;
  readonly label: string;
  readonly amount: Quantity;
  /** A quota may well hold hundreds of cores. */
  readonly isTotal?: boolean;
  readonly fatalIfTiny?: boolean;
}

function* statedQuantities({ footprints, inventory }: NamespaceState): Generator<Stated> {
  for (const { manifest, workload, id } of footprints) {
    const { containers, podLevel, ephemeralClaims } = workload.template;
    for (const subject of [...containers, podLevel]) {
      const label = `${id}/${"name" in subject ? subject.name : ""}`;
      for (const bound of BOUNDS) {
        for (const [name, amount] of subject[bound]) {
          yield {
            manifest,
            path: [...subject.path, bound, name],
            label,
            amount,
            fatalIfTiny: bound === "limits" && name === "memory",
          };
        }
      }
    }
    for (const claim of [...ephemeralClaims, ...(workload.claimTemplates ?? [])]) {
      yield { manifest, path: claim.storagePath, label: `${id}/${claim.name}`, amount: claim.storage };
    }
  }
  for (const { manifest, claim } of inventory.claims)
    yield { manifest, path: claim.storagePath, label: "", amount: claim.storage };
  for (const { manifest, hard } of inventory.quotas) {
    for (const [key, amount] of hard) yield { manifest, path: ["spec", "hard", key], label: "", amount, isTotal: true };
  }
  for (const { manifest, items } of inventory.ranges) {
    for (const item of items) {
      for (const field of ["default", "defaultRequest", "max"] as const) {
        for (const [name, amount] of item[field]) {
          yield {
            manifest,
            path: [...item.path, field, name],
            label: item.type,
            amount,
            isTotal: field === "max",
            fatalIfTiny:
              field === "default" && name === "memory" && amount < MEBI && footprints.some(takesDefault(amount)),
          };
        }
      }
    }
  }
}

function takesDefault(memoryLimit: Quantity): (footprint: Footprint) => boolean {
  return (footprint) =>
    runs(footprint) && footprint.pod.containers.some(({ limits }) => limits.get("memory") === memoryLimit);
}

interface Slip {
  readonly means: string;
  readonly meant: string;
  readonly automatic?: boolean;
  readonly tiny?: boolean;
}

function slipIn({ path, amount, isTotal }: Stated, text: string): Slip | undefined {
  const resource = String(path.at(-1));
  const number = /^\+?([\d.]+)/.exec(text)?.[1];
  if (!number || amount <= 0n) return undefined;
  if ((isBytes(resource) || resource === "size") && !resource.includes("hugepages-") && amount < MEBI) {
    const isMilli = text.endsWith("m");
    // A claim or a handful of bytes is more likely gibibytes.
    const unit = !isMilli && (resource !== "memory" || Number(number) < 16) ? "Gi" : "Mi";
    const means = `${Number(amount / MILLI) / 1000} bytes${isMilli ? ", since `m` stands for thousandths" : ""}`;
    return { means, meant: number + unit, automatic: isMilli, tiny: true };
  }
  if (resource !== "cpu" || isTotal) return undefined;
  if (amount >= MANY_CORES) return { means: `${amount / ONE} whole cores`, meant: `${number}m` };
  return /^0?\.\d+m$/.test(text)
    ? { means: "less than a thousandth of a core", meant: `${Math.ceil(Number(number) * 1000)}m` }
    : undefined;
}
