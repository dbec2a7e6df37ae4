import type { HookTiming } from "../apply-behaviour.js";
import { annotationOf, type Manifest } from "../manifest.js";

export const HELM_HOOK = "helm.sh/hook";
export const ARGO_HOOK = "argocd.argoproj.io/hook";
export const HELM_RELEASE_EVENTS = ["pre-install", "post-install", "pre-upgrade", "post-upgrade"];
const ARGO_SYNC_PHASES = ["PreSync", "Sync", "PostSync"];
const ARGO_HOOK_TYPES = [...ARGO_SYNC_PHASES, "SyncFail", "Skip"];

/** Undefined for an object that lasts, as a hook does unless it runs to its end or is deleted once it has succeeded. */
export function hookTiming(manifest: Manifest): Exclude<HookTiming, "lasting"> | undefined {
  const timing = manifest.applied?.hook ?? writtenTiming(manifest);
  return timing === "lasting" ? undefined : timing;
}

/** Whether it is a hook that each release deletes and makes again, which is the default of Helm and Argo CD. */
export function isRecreatedHook(manifest: Manifest): boolean {
  if (!isHook(manifest) || writtenTiming(manifest) === "never") return false;
  const policies = deletePolicies(manifest);
  return policies.length === 0 || policies.some((policy) => /^before-?hook-?creation$|^hook-?succeeded$/i.test(policy));
}

/** Mirrors `IsHook` in Argo CD 3.6's gitops-engine. */
export function isHook(manifest: Manifest): boolean {
  const helm = annotationOf(manifest, HELM_HOOK);
  return annotationOf(manifest, ARGO_HOOK) !== undefined || (helm !== undefined && helm !== "crd-install");
}

/** Mirrors `Types` in Argo CD 3.6's gitops-engine: every sync runs Helm's hooks of both an install and an upgrade. */
export function writtenTiming(manifest: Manifest): HookTiming {
  if (!isHook(manifest)) return "lasting";
  const own = annotationItems(manifest, ARGO_HOOK).filter((type) => ARGO_HOOK_TYPES.includes(type));
  const runs =
    own.length > 0
      ? own.some((type) => ARGO_SYNC_PHASES.includes(type))
      : helmEvents(manifest).some((event) => HELM_RELEASE_EVENTS.includes(event));
  return runs ? timingOnceRun(manifest) : "never";
}

export function timingOnceRun(manifest: Manifest): HookTiming {
  const ends =
    ["Job", "Pod"].includes(manifest.kind) || deletePolicies(manifest).some((each) => /^hook-?succeeded$/i.test(each));
  return ends ? "release" : "lasting";
}

export function helmEvents(manifest: Manifest): string[] {
  return annotationItems(manifest, HELM_HOOK).map((event) => event.toLowerCase());
}

/** The items of an annotation that holds a list with commas. */
export function annotationItems(manifest: Manifest | undefined, key: string): string[] {
  const text = annotationOf(manifest, key);
  return typeof text === "string" ? text.split(",").flatMap((item) => item.trim() || []) : [];
}

function deletePolicies(manifest: Manifest): string[] {
  return [HELM_HOOK, ARGO_HOOK].flatMap((key) => annotationItems(manifest, `${key}-delete-policy`));
}
