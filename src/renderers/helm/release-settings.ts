import type { Document } from "../../files/yaml/document.js";
import type { Failure } from "../render-unit.js";

/** A folder of the checkout, or an archive that is fetched only when it is needed. */
export type Chart = { readonly folder: string } | { readonly key: string; fetch(): Promise<Uint8Array> };

/** Values that are at hand, text that is parsed only if it is needed, a file of the checkout, or a file of the chart. */
export type Values =
  | Document
  | { readonly text: string; parse(): readonly Document[] | Failure }
  | { readonly file: string; readonly optional?: boolean }
  | { readonly inChart: string; readonly optional?: boolean };

/** What `--set` takes, or `--set-string`. With `asFile`, the value is the content of a file for `--set-file`. */
export interface Parameter extends Document {
  readonly name: string;
  readonly asText: boolean;
  readonly asFile?: boolean;
}

export interface Release {
  readonly chart: Chart;
  /** The default is the chart's name. */
  readonly name?: string;
  /** The weakest first. */
  readonly values: readonly Values[];
  /** Files that stand in place of the chart's own `values.yaml`, unless there are none. */
  readonly defaults?: readonly Values[];
  /** Paths within the chart that the deployer never gets to see. */
  readonly omitted?: readonly string[];
  readonly parameters?: readonly Parameter[];
  /** Whether the release is installed already. */
  readonly isUpgrade?: boolean;
  /** Further flags of `helm template`, each as one argument. */
  readonly flags?: readonly string[];
  readonly skipsSchema?: boolean;
  /** What the deployer does with a `Chart.lock` that is out of date. By default it is passed over. */
  readonly lock?: "verified" | "followed";
  /** Set where the cluster gives it values that are not given here, so that a refusal proves nothing. */
  readonly incomplete?: boolean;
}
