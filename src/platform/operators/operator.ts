import type { AutoscalerKind, HorizontalAutoscaler, VerticalAutoscaler } from "../../kubernetes/autoscalers.js";
import type { WorkloadKind } from "../../kubernetes/workloads/workload-kind.js";

/** The kinds that one product adds to a cluster. */
export interface Operator {
  readonly workloads?: readonly WorkloadKind[];
  readonly horizontalAutoscalers?: readonly AutoscalerKind<HorizontalAutoscaler>[];
  readonly verticalAutoscalers?: readonly AutoscalerKind<VerticalAutoscaler>[];
}
