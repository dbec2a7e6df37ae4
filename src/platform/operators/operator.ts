import type { AutoscalerKind, HorizontalAutoscaler, VerticalAutoscaler } from "../../kubernetes/autoscalers.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";
import type { Product } from "../product.js";

/** The kinds that one product adds to a cluster. */
export interface Operator {
  readonly product?: Product;
  readonly workloads?: readonly WorkloadKind[];
  readonly horizontalAutoscalers?: readonly AutoscalerKind<HorizontalAutoscaler>[];
  readonly verticalAutoscalers?: readonly AutoscalerKind<VerticalAutoscaler>[];
}
