import { readQuota } from "../../kubernetes/quota.js";
import { matches, selectorFor } from "../../kubernetes/selector.js";
import { namespaceSettings } from "../settings/namespace.js";
import { readSelector, selectedAmong } from "../settings/selectors.js";
import { settingsKind } from "../settings/settings-kind.js";
import type { QuotaKind } from "./quota-kind.js";
import { checkQuotaSpec } from "./quota-spec.js";

const kind = settingsKind(
  { type: "quota.openshift.io/ClusterResourceQuota", clusterWide: true, reach: "shared" },
  (root) => {
    checkQuotaSpec(root.at("spec", "quota"));
    return {
      labels: readSelector(root.at("spec", "selector", "labels")),
      annotations: selectorFor(root.at("spec", "selector", "annotations").labels()),
    };
  },
);

export const clusterResourceQuota: QuotaKind = {
  ...kind,
  product: {
    name: "OpenShift ClusterResourceQuota",
    source: {
      repository: "openshift/library-go",
      version: "93ac920 (2026-08-21)",
      files: ["pkg/quota/clusterquotamapping/helpers.go"],
    },
    reads: [
      "`spec.quota`, as a ResourceQuota over all the namespaces that `spec.selector` picks by labels and annotations.",
    ],
    omits: ["Namespaces that neither the repository nor a snapshot holds. They only add to what is used."],
  },
  kinds: [namespaceSettings],
  /** Mirrors `GetMatcher`: both selectors must hold. */
  read(manifest, namespaces, objects = []) {
    const { labels, annotations } = kind.check(manifest).value;
    const annotated = namespaces.filter((each) => matches(annotations, each.annotations));
    const members = labels || annotations.length > 0 ? selectedAmong(annotated, labels ?? [], objects) : [];
    return [{ ...readQuota(manifest, (root) => root.at("spec", "quota")), namespaces: members }];
  },
};
