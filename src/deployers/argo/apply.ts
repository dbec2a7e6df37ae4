import { listAt, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import type { ApplyBehaviour, ApplySetting, Pruning } from "../../kubernetes/apply-behaviour.js";
import { annotationOf, type Manifest, valueAt } from "../../kubernetes/manifest.js";
import {
  ARGO_HOOK,
  annotationItems,
  isHook,
  isRecreatedHook,
  writtenTiming,
} from "../../kubernetes/workloads/hooks.js";
import { code } from "../../prose.js";
import { pinnedTo } from "../../renderers/origin/sources.js";
import { followedBy, type RenderUnit } from "../../renderers/render-unit.js";
import { type ApplyPolicy, type Hold, kept, ownerOf, PRUNED, settingOf } from "../apply/policy.js";
import { ignoredDifferences, pathsOfRule } from "./ignored-differences.js";

const SYNC_OPTIONS = "argocd.argoproj.io/sync-options";
const SKIP_RECONCILE = "argocd.argoproj.io/skip-reconcile";
const KEEP = "helm.sh/resource-policy";
const FINALIZER = "resources-finalizer.argocd.argoproj.io";
const ORPHAN = "PrunePropagationPolicy=orphan";
const POLICY = ["spec", "syncPolicy"];
const BY_HAND = "Delete it by hand after the merge.";

function syncOptionsOf({ body }: Manifest): string[] {
  return textsAt(body, ...POLICY, "syncOptions");
}

/** Mirrors `autoSync`, `pruneObject`, `applyObject` and `shouldBeDeleted` in Argo CD 3.6. `set` made the Application. */
export function applicationPolicy(application: Manifest, set: Manifest | undefined): Omit<ApplyPolicy, "caveats"> {
  const options = syncOptionsOf(application);
  const automated = valueAt(application.body, [...POLICY, "automated"]);
  const isAutomated = Boolean(automated) && valueAt(automated, ["enabled"]) !== false;
  const prunes = isAutomated && valueAt(automated, ["prune"]) === true;
  const unpruned = isAutomated
    ? settingOf(
        application,
        [...POLICY, "automated"],
        "syncs without `prune: true`",
        "Set `prune: true` under `syncPolicy.automated`, or sync it once with pruning.",
      )
    : settingOf(
        application,
        POLICY,
        "is synced by hand, which prunes only on request",
        "Turn on pruning when you sync it.",
      );

  const byHand = settingOf(application, POLICY, "is synced by hand");

  /** An object's own option wins over the Application's. */
  const exemption = (manifest: Manifest, name: "Prune" | "Delete"): ApplySetting | undefined => {
    const isIt = (option: string): boolean => option.startsWith(`${name}=`);
    const own = annotationItems(manifest, SYNC_OPTIONS).find(isIt);
    const option = own ?? options.find(isIt) ?? "";
    if (!/=(false|confirm)$/.test(option)) return undefined;
    const remedy = option.endsWith("confirm") ? "Confirm the deletion in Argo CD." : BY_HAND;
    const predicate = `has the sync option ${code(option)}`;
    return own
      ? settingOf(manifest, ["metadata", "annotations", SYNC_OPTIONS], predicate, remedy)
      : settingOf(application, [...POLICY, "syncOptions"], predicate, remedy);
  };
  const orphaned = ({ body }: Manifest): ApplySetting | undefined =>
    options.includes(ORPHAN) && valueAt(body, ["spec", "template"]) !== undefined
      ? settingOf(application, [...POLICY, "syncOptions"], `has ${code(ORPHAN)}, which leaves its pods`, BY_HAND)
      : undefined;
  const pruningOf = (manifest: Manifest): Pruning => {
    const hook = writtenTiming(manifest);
    if (hook !== "lasting") return PRUNED;
    if (isHook(manifest))
      return kept(settingOf(manifest, ["metadata", "annotations"], "is a hook, which is never pruned", BY_HAND));
    const setting = exemption(manifest, "Prune") ?? (prunes ? orphaned(manifest) : unpruned);
    return setting ? kept(setting) : PRUNED;
  };
  const ignored = ignoredDifferences(application, options);

  return {
    owner: ownerOf(application),
    settings: application.body.spec,
    holds: [...holdsOf(application), ...(set ? holdsOfSet(set, application) : [])],
    keepsLast:
      prunes && valueAt(automated, ["allowEmpty"]) !== true
        ? settingOf(
            application,
            [...POLICY, "automated"],
            "is not synced when that would delete all its objects",
            "Set `allowEmpty: true`, or sync it by hand with pruning.",
          )
        : undefined,
    behaviourOf: (manifest, { live }) => ({
      deployer: "Argo CD",
      hook: writtenTiming(manifest),
      pruning: pruningOf(manifest),
      ...recreation(manifest, live, options),
      // To force a sync is routine for what runs once, and for anything else costs an outage.
      perhapsRecreated: !isAutomated && manifest.kind === "Job" ? byHand : undefined,
      // A sync by hand applies all, whatever started it.
      ignoredFields: ignored(manifest).filter(({ effect }) => isAutomated || effect !== "starts-no-sync"),
      ...skipping(manifest, live),
    }),
    onDeletion(manifest, isByHand) {
      if (writtenTiming(manifest) !== "lasting") return PRUNED;
      const helmKeeps = annotationItems(manifest, KEEP).includes("keep")
        ? settingOf(manifest, ["metadata", "annotations", KEEP], `has ${code(`${KEEP}: keep`)}`, BY_HAND)
        : undefined;
      // `argocd app delete` adds the finalizer itself.
      const setting =
        exemption(manifest, "Delete") ?? helmKeeps ?? (isByHand && !set ? undefined : orphaning(application, set));
      return setting ? kept(setting) : PRUNED;
    },
  };
}

/**
 * `Replace=true` alone is an update in place, which the API server refuses as it does a patch. `Force=true` is read only
 * on the object, and kubectl refuses it in a server-side apply.
 */
function recreation(
  manifest: Manifest,
  live: Manifest | undefined,
  ofApplication: readonly string[],
): Partial<ApplyBehaviour> {
  const because = (object: Manifest, key: string, predicate: string): ApplySetting =>
    settingOf(object, ["metadata", "annotations", key], predicate);
  if (isRecreatedHook(manifest)) {
    const recreated = because(manifest, ARGO_HOOK, "is a hook, which is made anew each time");
    return { recreated, isAlwaysRecreated: true };
  }
  const forced = [manifest, live].find((each) => annotationItems(each, SYNC_OPTIONS).includes("Force=true"));
  if (!forced) return {};
  const options = [...ofApplication, ...annotationItems(manifest, SYNC_OPTIONS)];
  const isReplaced = [...options, ...annotationItems(live, SYNC_OPTIONS)].includes("Replace=true");
  if (!isReplaced && options.includes("ServerSideApply=true") && !options.includes("ServerSideApply=false")) return {};
  return {
    recreated: because(forced, SYNC_OPTIONS, "has the sync option `Force=true`"),
    isAlwaysRecreated: isReplaced,
  };
}

/** Mirrors `syncPhases`: an object that runs, and is then marked `Skip`, is neither applied nor pruned. */
function skipping(manifest: Manifest, live: Manifest | undefined): Partial<ApplyBehaviour> {
  if (annotationOf(manifest, ARGO_HOOK) !== "Skip" || !live || writtenTiming(live) !== "lasting") return {};
  const remedy = "Take that annotation off to apply the change.";
  const predicate = `has ${code(`${ARGO_HOOK}: Skip`)}`;
  return {
    hook: "lasting",
    neverUpdated: settingOf(manifest, ["metadata", "annotations", ARGO_HOOK], predicate, remedy),
  };
}

/** Why an Application's objects outlive it. Mirrors `RenderTemplateParams`, which gives generated ones the finalizer. */
function orphaning(application: Manifest, set: Manifest | undefined): ApplySetting | undefined {
  const sync = textAt(set?.body, ...POLICY, "applicationsSync") ?? "";
  if (set && /^create-(only|update)$/.test(sync))
    return settingOf(
      set,
      [...POLICY, "applicationsSync"],
      `has ${code(`applicationsSync: ${sync}`)}`,
      "Delete the Application by hand after the merge.",
    );
  const finalizers = textsAt(application.body, "metadata", "finalizers");
  if (finalizers.some((each) => each.startsWith(FINALIZER))) return undefined;
  if (set && finalizers.length === 0) {
    const path = [...POLICY, "preserveResourcesOnDeletion"];
    return valueAt(set.body, path) === true
      ? settingOf(set, path, "has `preserveResourcesOnDeletion: true`", BY_HAND)
      : undefined;
  }
  const remedy = `Give the Application the finalizer ${code(FINALIZER)} in an earlier change, or delete its objects by hand.`;
  return settingOf(application, ["metadata"], "has no finalizer, so its objects outlive it", remedy);
}

function holdsOf(application: Manifest): Hold[] {
  const settings = [
    /^(1|t|true)$/i.test(String(annotationOf(application, SKIP_RECONCILE))) &&
      settingOf(
        application,
        ["metadata", "annotations", SKIP_RECONCILE],
        "is annotated with `skip-reconcile`",
        "Remove that annotation to apply the change.",
      ),
    valueAt(application.body, ["spec", "sourceHydrator", "hydrateTo"]) !== undefined &&
      settingOf(
        application,
        ["spec", "sourceHydrator", "hydrateTo"],
        "hydrates to a branch that it does not sync",
        "Promote that branch to apply the change.",
      ),
  ];
  return settings.flatMap((setting) => (setting ? [{ setting }] : []));
}

/** What keeps a set from updating an Application that it made before. */
function holdsOfSet(set: Manifest, { name, body }: Manifest): Hold[] {
  const sync = textAt(set.body, ...POLICY, "applicationsSync") ?? "";
  const remedy = "Make the same edit to the Application in the cluster.";
  if (/^create-(only|delete)$/.test(sync)) {
    const setting = settingOf(set, [...POLICY, "applicationsSync"], `has ${code(`applicationsSync: ${sync}`)}`, remedy);
    return [{ setting, cached: { key: sync, content: JSON.stringify(body.spec) } }];
  }
  return listAt(set.body, "spec", "ignoreApplicationDifferences").flatMap((rule, index) => {
    if ((textAt(rule, "name") ?? name) !== name) return [];
    const { exact, partly } = pathsOfRule(rule, body);
    const content = JSON.stringify([...exact, ...partly].map((path) => valueAt(body, path)));
    const setting = settingOf(
      set,
      ["spec", "ignoreApplicationDifferences", index],
      "lists the field under `ignoreApplicationDifferences`",
      remedy,
    );
    return [{ setting, cached: { key: JSON.stringify(rule), content } }];
  });
}

/** The labels of a namespace decide which sidecars and quotas it gets. One among the manifests wins over this. */
export function withManagedNamespace(unit: RenderUnit, application: Manifest, name: string | null): RenderUnit {
  const path = [...POLICY, "managedNamespaceMetadata"];
  const metadata = objectAt(application.body, ...path);
  if (!name || Object.keys(metadata).length === 0 || !syncOptionsOf(application).includes("CreateNamespace=true"))
    return unit;
  const namespace: Manifest = {
    group: "",
    kind: "Namespace",
    namespace: null,
    name,
    body: {
      apiVersion: "v1",
      kind: "Namespace",
      // Argo CD deletes no namespace that it only created.
      metadata: {
        ...metadata,
        name,
        annotations: { ...objectAt(metadata, "annotations"), [SYNC_OPTIONS]: "Prune=false,Delete=false" },
      },
    },
    source: pinnedTo(application.source, path),
  };
  return followedBy(unit, metadata, (rendering) =>
    rendering.failure ? rendering : { ...rendering, manifests: [namespace, ...rendering.manifests] },
  );
}
