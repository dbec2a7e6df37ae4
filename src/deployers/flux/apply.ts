import { itemsOf, listAt, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import type { ApplyBehaviour, ApplySetting, IgnoredFields, Pruning } from "../../kubernetes/apply-behaviour.js";
import { annotationOf, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import {
  HELM_HOOK,
  HELM_RELEASE_EVENTS,
  helmEvents,
  isRecreatedHook,
  timingOnceRun,
} from "../../kubernetes/workloads/hooks.js";
import { code } from "../../prose.js";
import { followedBy, type RenderUnit } from "../../renderers/render-unit.js";
import { type ApplyPolicy, kept, type Occasion, PRUNED, pointerSteps, settingOf, UNKNOWN } from "../apply/policy.js";
import { specOf } from "../spec.js";
import { isTargeted } from "./targets.js";

const DEPLOYER = "Flux";
const KUSTOMIZE = "kustomize.toolkit.fluxcd.io";
export const OPERATOR = "fluxcd.controlplane.io";
const KEEP = "helm.sh/resource-policy";
const DELETE_BY_HAND = "Delete it by hand after the merge";

export type Applier = Pick<ApplyPolicy, "behaviourOf" | "onDeletion">;

/** Mirrors `AnyInMetadata` in fluxcd/pkg's ssa: a label does as well as an annotation, in any case. */
function marked(manifest: Manifest | undefined, key: string, value: string, remedy: string): ApplySetting | undefined {
  const field = ["annotations", "labels"].find(
    (each) => textAt(manifest?.body, "metadata", each, key)?.toLowerCase() === value.toLowerCase(),
  );
  return manifest && field
    ? settingOf(manifest, ["metadata", field, key], `has ${code(`${key}: ${value}`)}`, remedy)
    : undefined;
}

export function suspension(object: Manifest): ApplySetting | undefined {
  const remedy = "Resume it to apply the change.";
  const setting =
    valueAt(object.body, ["spec", "suspend"]) === true
      ? settingOf(object, ["spec", "suspend"], "is suspended", remedy)
      : object.group === OPERATOR && marked(object, `${OPERATOR}/reconcile`, "disabled", remedy);
  return setting || undefined;
}

/** A suspended object deletes nothing when it goes. */
function unlessSuspended(owner: Manifest, otherwise: Pruning): Pruning {
  const setting = suspension(owner);
  return setting
    ? kept({ ...setting, remedy: `Resume it before you remove it. Or: ${DELETE_BY_HAND.toLowerCase()}.` })
    : otherwise;
}

/** Mirrors `apply`, `prune` and `finalizerShouldDeleteResources` in kustomize-controller 1.9. */
export function kustomizationApplier(kustomization: Manifest): Applier {
  const spec = (key: string): unknown => valueAt(kustomization.body, ["spec", key]);
  const has = (key: string, remedy?: string): ApplySetting =>
    settingOf(kustomization, ["spec", key], `has ${code(`${key}: ${spec(key)}`)}`, remedy);
  const skipped = (manifest: Manifest | undefined, remedy: string): ApplySetting | undefined =>
    marked(manifest, `${KUSTOMIZE}/reconcile`, "disabled", remedy) ??
    marked(manifest, `${KUSTOMIZE}/ssa`, "Ignore", remedy);
  const unlessExempt = (manifest: Manifest, otherwise: Pruning): Pruning => {
    const remedy = `${DELETE_BY_HAND}.`;
    const exemption = marked(manifest, `${KUSTOMIZE}/prune`, "disabled", remedy) ?? skipped(manifest, remedy);
    return exemption ? kept(exemption) : otherwise;
  };
  const prune = spec("prune");
  const pruning =
    prune === false
      ? kept(has("prune", `${DELETE_BY_HAND}, or set \`prune: true\`.`))
      : prune === true
        ? PRUNED
        : UNKNOWN;
  const byPolicy: Readonly<Record<string, Pruning>> = {
    Delete: PRUNED,
    WaitForTermination: PRUNED,
    Orphan: kept(has("deletionPolicy", `${DELETE_BY_HAND}.`)),
  };
  const forced = (manifest: Manifest | undefined): ApplySetting | undefined =>
    marked(manifest, `${KUSTOMIZE}/force`, "enabled", "");
  return {
    behaviourOf(manifest, { live }) {
      const remedy = "Make the same edit in the cluster, or take that mark off the object, there too.";
      const excluded = skipped(manifest, remedy) ?? skipped(live, remedy);
      return {
        deployer: DEPLOYER,
        hook: "lasting",
        pruning: unlessExempt(manifest, pruning),
        recreated: spec("force") === true ? has("force") : (forced(manifest) ?? forced(live)),
        neverUpdated: excluded ?? marked(manifest, `${KUSTOMIZE}/ssa`, "IfNotPresent", remedy),
        neverCreated: excluded !== undefined,
        ignoredFields: ignoredFields(kustomization, manifest),
      };
    },
    onDeletion: (manifest) =>
      unlessSuspended(kustomization, unlessExempt(manifest, byPolicy[String(spec("deletionPolicy"))] ?? pruning)),
  };
}

/** Mirrors `computeDriftedPaths` in fluxcd/pkg's ssa: once the object exists, such a field keeps its live value. */
function ignoredFields(kustomization: Manifest, manifest: Manifest): IgnoredFields[] {
  return itemsOf(specOf(kustomization), "ignore").flatMap(({ value }, index) => {
    const isMeant = isTargeted(valueAt(value, ["target"]), manifest);
    if (isMeant === false) return [];
    const remedy = "Make the same edit in the cluster, or take the field off that list.";
    return {
      ...settingOf(kustomization, ["spec", "ignore", index], "lists the field under `ignore`", remedy),
      paths: textsAt(value, "paths").map(pointerSteps),
      effect: isMeant ? "kept" : "perhaps",
      isTriedFirst: true,
    };
  });
}

/** Mirrors `Update`, `execHook` and `filterManifestsToKeep` in Helm 4.2, as helm-controller 1.6 calls them. */
export function releaseApplier(release: Manifest): Applier {
  const pruningOf = (manifest: Manifest): Pruning => {
    const remedy = `${DELETE_BY_HAND}.`;
    if (String(annotationOf(manifest, KEEP)).trim().toLowerCase() === "keep")
      return kept(settingOf(manifest, ["metadata", "annotations", KEEP], `has ${code(`${KEEP}: keep`)}`, remedy));
    const runs = helmEvents(manifest).some((event) => HELM_RELEASE_EVENTS.includes(event));
    return runs && timingOnceRun(manifest) === "lasting" && !hooksAreOff(release, undefined)
      ? kept(hookSetting(manifest, "is a hook, which Helm does not count as part of the release", remedy))
      : PRUNED;
  };
  const remediation = objectAt(release.body, "spec", "upgrade", "remediation");
  const isRetried = textAt(release.body, "spec", "upgrade", "strategy", "name") === "RetryOnFailure";
  const reinstalls = !isRetried && remediation.strategy === "uninstall" && Number(remediation.retries ?? 0) !== 0;
  // `force` only replaces an object in place, which the API server refuses as it does a patch.
  const recreated = reinstalls
    ? settingOf(release, ["spec", "upgrade", "remediation"], "is uninstalled and installed again if an upgrade fails")
    : undefined;
  return {
    behaviourOf: (manifest, occasion) => ({
      deployer: DEPLOYER,
      pruning: pruningOf(manifest),
      recreated,
      ...hookBehaviour(release, manifest, occasion),
    }),
    onDeletion: (manifest) => unlessSuspended(release, pruningOf(manifest)),
  };
}

function hookSetting(manifest: Manifest, predicate: string, remedy?: string): ApplySetting {
  return settingOf(manifest, ["metadata", "annotations", HELM_HOOK], predicate, remedy);
}

function hooksAreOff({ body }: Manifest, event: Occasion["event"]): boolean {
  return (event ? [event] : ["install", "upgrade"]).every(
    (each) => valueAt(body, ["spec", each, "disableHooks"]) === true,
  );
}

/** Mirrors `newTest` in helm-controller 1.6. A test whose failure is ignored holds nothing up. */
function isRunAsTest({ body }: Manifest, hook: Manifest): boolean {
  const test = objectAt(body, "spec", "test");
  if (test.enable !== true || test.ignoreFailures === true) return false;
  const named = (exclude: boolean): (string | undefined)[] =>
    listAt(test, "filters")
      .filter((each) => (valueAt(each, ["exclude"]) === true) === exclude)
      .map((each) => textAt(each, "name"));
  const isPicked = !named(true).includes(hook.name) && (named(false).length === 0 || named(false).includes(hook.name));
  return isPicked && helmEvents(hook).some((event) => event === "test" || event === "test-success");
}

function hookBehaviour(release: Manifest, manifest: Manifest, { event, live }: Occasion): Partial<ApplyBehaviour> {
  if (annotationOf(manifest, HELM_HOOK) === undefined) return { hook: "lasting" };
  const runsOn = (each: "install" | "upgrade"): boolean =>
    !hooksAreOff(release, each) &&
    helmEvents(manifest).some((name) => name === `pre-${each}` || name === `post-${each}`);
  if (isRunAsTest(release, manifest))
    return { hook: "release", recreated: hookSetting(manifest, "is a test, which is made anew each time") };
  if (!runsOn("install") && !runsOn("upgrade")) return { hook: "never" };
  const hook = timingOnceRun(manifest);
  const recreated = isRecreatedHook(manifest)
    ? hookSetting(manifest, "is a hook, which is made anew each time")
    : undefined;
  if (event === undefined || runsOn(event)) return { hook, recreated, isAlwaysRecreated: recreated !== undefined };
  if (event === "install")
    return {
      hook,
      heldBack: hookSetting(
        manifest,
        "is a hook that runs only on an upgrade, and the release is new",
        "Add `pre-install` or `post-install` to run it now.",
      ),
    };
  if (hook === "release") return { hook: "never", recreated };
  const remedy = "Add `pre-upgrade` or `post-upgrade` to its hooks.";
  return {
    hook,
    neverUpdated: hookSetting(manifest, "is a hook that runs only when the release is first installed", remedy),
    neverCreated: !live,
  };
}

/** Mirrors `apply` and `uninstall` of the ResourceSet's controller in flux-operator 0.58. */
export function resourceSetApplier(set: Manifest): Applier {
  const pruningOf = (manifest: Manifest): Pruning => {
    const exemption = marked(manifest, `${OPERATOR}/prune`, "disabled", `${DELETE_BY_HAND}.`);
    return exemption ? kept(exemption) : PRUNED;
  };
  return {
    behaviourOf: (manifest, { live }) => ({
      deployer: DEPLOYER,
      hook: "lasting",
      pruning: pruningOf(manifest),
      recreated: [manifest, live, set].map((each) => marked(each, `${OPERATOR}/force`, "enabled", "")).find(Boolean),
    }),
    onDeletion: (manifest) => unlessSuspended(set, pruningOf(manifest)),
  };
}

/** Mirrors `SetCommonMetadata` in fluxcd/pkg's ssa. It leaves pod templates and selectors alone. */
export function withCommonMetadata(unit: RenderUnit, owner: Manifest): RenderUnit {
  const common = objectAt(owner.body, "spec", "commonMetadata");
  const fields = ["labels", "annotations"].filter((field) => Object.keys(objectAt(common, field)).length > 0);
  if (fields.length === 0) return unit;
  const marking = (manifest: Manifest): Manifest => {
    const metadata = objectAt(manifest.body, "metadata");
    const merged = fields.map((field) => [field, { ...objectAt(metadata, field), ...objectAt(common, field) }]);
    return { ...manifest, body: { ...manifest.body, metadata: { ...metadata, ...Object.fromEntries(merged) } } };
  };
  return followedBy(unit, common, (rendering) => ({ ...rendering, manifests: rendering.manifests.map(marking) }));
}
