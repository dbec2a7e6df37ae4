import { formatSnapshot } from "../../src/cluster/snapshot/format.js";
import { snapshotOfFiles } from "../../src/cluster/snapshot/take.js";
import { listOf } from "../cluster/live-objects.js";
import { deployment, judge, object } from "../scenario.js";

// Builders for the platform's tests.

export const clusterWide = (apiVersion, kind, name, spec, metadata = {}) =>
  object(apiVersion, kind, name, spec, { namespace: undefined, ...metadata });

export const namespace = (name = "shop", labels = undefined, annotations = undefined) =>
  clusterWide("v1", "Namespace", name, undefined, { labels, annotations });

export const configMap = (name, home, data) => ({
  ...object("v1", "ConfigMap", name, undefined, { namespace: home }),
  data,
});

/** A Deployment whose pods are Guaranteed, at 100m and 100Mi unless told otherwise. */
export function app({ name = "web", home = "shop", cpu = "100m", labels = {}, annotations = undefined, ...rest } = {}) {
  const size = { cpu, memory: "100Mi" };
  const made = deployment(name, { replicas: 1, requests: size, limits: size, metadata: { namespace: home }, ...rest });
  made.spec.template.metadata = { labels: { app: name, ...labels }, annotations };
  return made;
}

/** The containers that the pods of `web` have besides their own, by name. */
export async function injected(head, more = {}) {
  const { containers } = (await judge({ head, ...more })).workload("web");
  return Object.fromEntries(containers.filter(({ name }) => name !== "app").map(({ name, ...rest }) => [name, rest]));
}

/** A fresh snapshot of a cluster that has one ResourceQuota, in `shop`. */
export function snapshotWithQuota(name, hard) {
  const live = { file: "live.json", bytes: Buffer.from(listOf([object("v1", "ResourceQuota", name, { hard })])) };
  return {
    snapshot: { file: "snapshot.json", bytes: Buffer.from(formatSnapshot(snapshotOfFiles([live], new Date()))) },
  };
}

/** Judges adding `added` beside what is there. */
export const adding = (there, added, more = {}) => judge({ base: there, head: [...there, ...added], ...more });

/** `error quota-exceeded` for each new finding of the rules that say that something will not run. */
export function verdict({ fresh }) {
  const refusing = /^(invalid-|limit-range|quota-(exceeded|requires|removed)|rollout-blocked|unschedulable)/;
  return [
    ...new Set(fresh.filter(({ rule }) => refusing.test(rule)).map(({ severity, rule }) => `${severity} ${rule}`)),
  ];
}

export const reasons = ({ unmeasured }) => unmeasured.map(({ reason }) => reason);
