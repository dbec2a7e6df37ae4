import type { AutoscalerKind, HorizontalAutoscaler, VerticalAutoscaler } from "../../kubernetes/autoscalers.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import type { Product } from "../product.js";

export interface OperatorKind extends WorkloadKind {
  /** Whether what the object states may size the pods of other kinds, as a Kafka's does those of its node pools. */
  sizesOthers?(manifest: Manifest): boolean;
}

/** The kinds that one product adds to a cluster. */
export interface Operator {
  readonly product?: Product;
  readonly workloads?: readonly OperatorKind[];
  readonly horizontalAutoscalers?: readonly AutoscalerKind<HorizontalAutoscaler>[];
  readonly verticalAutoscalers?: readonly AutoscalerKind<VerticalAutoscaler>[];
}
