import type { Field } from "../../kubernetes/field.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { exactly, type Workload } from "../../kubernetes/workloads/workload.js";
import type { UncountedPart } from "../../kubernetes/workloads/workload-kind.js";
import { doubted } from "./assumptions.js";
import { isSized, sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { podSpec, pods } from "./pods.js";

export const lifecycleManager: Operator = {
  product: {
    name: "Operator Lifecycle Manager",
    source: {
      repository: "operator-framework/operator-lifecycle-manager",
      version: "992bb09 of 2026-08-19",
      files: ["pkg/controller/operators/olm/overrides/inject/inject.go"],
    },
    reads: ["A Subscription's `config.resources`, `nodeSelector`, `tolerations` and `affinity`."],
    assumes: [
      "The operator is one pod with one container. OLM gives those resources to every container that the catalog lists.",
    ],
    omits: ["The catalog, so a Subscription without `config.resources` is unmeasured."],
  },
  workloads: [
    {
      type: "operators.coreos.com/Subscription",
      read: readSubscription,
      uncounted: unsizedOperator,
      ownsThrough: isOwnVersion,
    },
  ],
};

function readSubscription(root: Field): Workload[] {
  const config = root.at("spec", "config");
  const container = sized("operator", config.at("resources"));
  const operator = pods({ spec: podSpec(config), containers: [container], replicas: exactly(1) });
  return when(
    isSized(container),
    doubted(operator, "That takes a Subscription's operator for one pod with one container."),
  );
}

/** By convention a ClusterServiceVersion, which owns the Deployments, is named `package.version`. */
function isOwnVersion(owner: string, { body }: Manifest): boolean {
  return owner.startsWith(`ClusterServiceVersion/${valueAt(body, ["spec", "name"])}.`);
}

function unsizedOperator(root: Field): UncountedPart[] {
  const predicate =
    "installs an operator whose size only its catalog shows. Set `config.resources` to have it counted.";
  return when(readSubscription(root).length === 0, { path: ["spec", "name"], predicate });
}
