import { chainOf, type DeployedUnit } from "../../deployers/deployed-unit.js";
import { inNamespace } from "../../platform/kinds.js";
import { code } from "../../prose.js";
import { remember } from "../../remember.js";
import { followedBy } from "../../renderers/render-unit.js";
import type { EntryPoint, ResolvedEntryPoint } from "./discovered.js";

/** What a template or a variable leaves where the stage is not given. */
const UNSET = String.raw`(?:|<no value>|<nil>|%!s\(<nil>\)|\$\{?\w+\}?)`;
const STAGELESS_VALUES = new RegExp(String.raw`(?:^|/)(?:values[-._/]${UNSET}|${UNSET}[-._]values)\.ya?ml$`);

/**
 * Charts that a GitOps object deploys with `values-<stage>.yaml`, where the stage is given only at install time. Such a
 * chart is deployed once for each of its values files, and never with its defaults alone.
 */
export class StagedCharts {
  /** The `Chart.yaml` of each chart that has values files. */
  readonly #withVariants: readonly string[];
  /** Those found to be staged, with the namespace that they are deployed into. */
  readonly #namespaces = new Map<string, string | null>();

  constructor(candidates: readonly EntryPoint[]) {
    const markers = candidates.flatMap(({ variant, markers }) => (variant === undefined ? [] : markers));
    this.#withVariants = [...new Set(markers)];
  }

  /** Takes out the units that deploy such a chart with no stage, so that its values files are left as entry points. */
  withoutStageless(units: readonly DeployedUnit[]): DeployedUnit[] {
    const stageless = this.#stagelessAmong(units);
    for (const [{ by }, chart] of stageless) this.#namespaces.set(chart, by?.namespace ?? null);
    return units.filter((each) => !stageless.has(each) && !chainOf(each).some(({ parent }) => stageless.has(parent)));
  }

  /** The values files of the charts that these units deploy with no stage. */
  stagesLeftBy(units: readonly DeployedUnit[], candidates: readonly EntryPoint[]): EntryPoint[] {
    const charts = new Set(this.#stagelessAmong(units).values());
    if (charts.size === 0) return [];
    return candidates.filter(({ variant, markers }) => variant !== undefined && charts.has(markers[0] ?? ""));
  }

  /** Each with the `Chart.yaml` that it deploys. */
  #stagelessAmong(units: readonly DeployedUnit[]): Map<DeployedUnit, string> {
    const stageless = new Map<DeployedUnit, string>();
    for (const each of this.#withVariants.length > 0 ? units.filter(namesNoStage) : []) {
      const chart = this.#withVariants.find((path) => each.unit.inputs.has(path));
      if (chart !== undefined) stageless.set(each, chart);
    }
    return stageless;
  }

  /** Whether it is such a chart with its defaults alone, as far as is known yet. */
  isWithoutStage({ markers, variant }: EntryPoint): boolean {
    return variant === undefined && this.#namespaces.has(markers[0] ?? "");
  }

  /** Names the stage of each of their values files, and drops their defaults. */
  atEachStage(entryPoints: readonly ResolvedEntryPoint[]): ResolvedEntryPoint[] {
    return entryPoints.flatMap((entryPoint) => {
      const { markers, variant, folder, units } = entryPoint;
      const namespace = this.#namespaces.get(markers[0] ?? "");
      if (namespace === undefined) return [entryPoint];
      if (variant === undefined) return [];
      const origin = `a values file of ${code(folder || ".")}, which is installed once for each stage`;
      return [{ ...entryPoint, stage: variant, origin, units: units.map((each) => placed(each, namespace)) }];
    });
  }
}

const stagelessBodies = new WeakMap<object, boolean>();

function namesNoStage({ by }: DeployedUnit): boolean {
  const body = by?.object.body;
  return body !== undefined && remember(stagelessBodies, body, () => listsStagelessValues(body.spec));
}

function listsStagelessValues(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return Object.entries(value).some(([key, field]) =>
    (key === "valueFiles" || key === "valuesFiles") && Array.isArray(field)
      ? field.some((file) => STAGELESS_VALUES.test(String(file)))
      : listsStagelessValues(field),
  );
}

function placed(deployed: DeployedUnit, namespace: string | null): DeployedUnit {
  if (deployed.by) return deployed;
  const unit = followedBy(deployed.unit, namespace, (rendering) => ({
    ...rendering,
    manifests: rendering.manifests.map((manifest) => inNamespace(manifest, manifest.namespace ?? namespace)),
  }));
  return { ...deployed, unit, undeployedChart: undefined };
}
