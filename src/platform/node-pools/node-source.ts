import type { Manifest } from "../../kubernetes/manifest.js";
import type { Node } from "../../kubernetes/scheduling/node.js";
import type { Product } from "../product.js";
import type { PlatformKind } from "../settings/settings-kind.js";
import type { DeclaredPool } from "./declared-pool.js";

type Quantities = Readonly<Record<string, string | number>>;

/** Like nodes, as an entry of the policy's `nodePools` describes them. */
export interface NodePool {
  readonly name: string;
  readonly count?: number;
  readonly min?: number;
  readonly max?: number;
  readonly machineType?: string;
  readonly allocatable?: Quantities;
  readonly capacity?: Quantities;
  readonly kubeReserved?: Quantities;
  readonly systemReserved?: Quantities;
  readonly evictionHard?: Quantities;
  readonly labels?: Readonly<Record<string, string>>;
  readonly zones?: readonly string[];
  readonly taints?: readonly { readonly key: string; readonly value?: string; readonly effect: string }[];
}

/** What the request and the policy say of the nodes. It is the same on both sides. */
export interface GivenNodes {
  /** Its name tells its own groups from those of other clusters. */
  readonly environment?: string;
  readonly fromFile?: readonly Node[];
  readonly fromSnapshot?: readonly Node[];
  readonly pools?: readonly NodePool[];
  /** Asks for nodes on which nothing estimated runs out, to see which errors hold whatever the estimate. */
  readonly atMost?: boolean;
}

/** Which nodes there are. It is read on each side, so that an edit to one of its objects is a change. */
export interface NodeSource {
  readonly product?: Product;
  readonly products?: readonly Product[];
  /** The kinds that it reads, each with the `reach` of `shared`. */
  readonly kinds?: readonly PlatformKind[];
  /**
   * Every node that there can be. Those above a pool's minimum are `optional`. Undefined where it knows of none.
   * @param objects the side's objects of its `kinds`
   */
  read?(objects: readonly Manifest[], given: GivenNodes): readonly Node[] | undefined;
  /** For a source that knows only some of the cluster's pools, and can only estimate their nodes. */
  pools?(objects: readonly Manifest[], given: GivenNodes): readonly DeclaredPool[];
}
