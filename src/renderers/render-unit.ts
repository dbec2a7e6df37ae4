import type { BrokenSource } from "../files/manifests.js";
import type { OpenFile } from "../files/reader.js";
import type { Document } from "../files/yaml/document.js";
import type { Location, Manifest, ManifestSource } from "../kubernetes/manifest.js";
import type { GitRemotes } from "../remote/git.js";
import type { Network } from "../remote/network.js";
import { RenderUnavailableError, type UnavailableCause } from "../render-unavailable-error.js";
import { noteActivity } from "../system/activity.js";
import { digest } from "../system/digest.js";
import type { Checkout } from "./checkout.js";
import { fixedSource } from "./origin/sources.js";
import type { Sandbox } from "./sandbox.js";
import { type Sought, searchableText } from "./sought.js";
import type { UnmeasuredSource } from "./unmeasured.js";

/** What rendering has to hand on one side. */
export interface RenderContext {
  readonly checkout: Checkout;
  readonly sandbox: Sandbox;
  readonly network: Network;
  readonly remotes: GitRemotes;
  /** What the policy says that charts see of the cluster. */
  readonly capabilities?: { readonly kubeVersion?: string; readonly apiVersions?: readonly string[] };
}

/**
 * When a failed render is an error and not merely unmeasured: always; when a change adds the unit or breaks it; only when it
 * rendered before the change; or never.
 */
export type Blame = "always" | "if-new" | "if-regressed" | "never";

export interface Failure extends Location {
  readonly reason: string;
  readonly cause?: UnavailableCause;
  /** Empty where the reason says it. */
  readonly remedy: string;
  readonly namespace: string | null;
  readonly blame: Blame;
}

/** Something that a render left out. The change touches it if its fingerprint differs. */
export interface UnmeasuredInput extends Omit<UnmeasuredSource, "changed"> {
  readonly fingerprint: string;
}

export interface Rendering {
  readonly manifests: readonly Manifest[];
  readonly failure?: Failure;
  readonly unmeasured?: readonly UnmeasuredInput[];
  /** Plain files that do not parse, which cost only themselves. */
  readonly broken?: readonly BrokenSource[];
  /** The Helm values that went in, the weakest first. */
  readonly values?: readonly Document[];
}

/** What is deployed in one go: a Kustomize build, a Helm release or a folder of manifests. */
export interface RenderUnit {
  /** The files of the repository that it reads. */
  readonly inputs: ReadonlySet<string>;
  /** Known without rendering, and equal on both sides when the renders would be. */
  readonly fingerprint: string;
  /** Does its work once. */
  render(): Promise<Rendering>;
  /** False only where it is known, without rendering, to hold none of that. A unit that cannot tell leaves it out. */
  mayHold?(sought: Sought): Promise<boolean>;
  /**
   * Renders just the sources whose text `mentions` what is looked for, and gives their objects. Undefined where that is
   * not quicker than `render`, or does not work.
   */
  renderPart?(mentions: (text: string) => boolean): Promise<Rendering | undefined>;
  /** For a Kustomize build: what goes into it. */
  asWritten?(): Promise<WrittenBuild>;
}

/** A build as it is written, before Kustomize has run. */
export interface WrittenBuild {
  /** Each with the namespace that the outermost kustomization above it gives, if any does. */
  readonly resources: readonly { readonly file: OpenFile; readonly namespace: string | undefined }[];
  /** Its other files, by the names that `fields` give them: patches, the settings of transformers, and the data of generators. */
  readonly others: ReadonlyMap<string, OpenFile>;
  /** The fields of its kustomizations, with no paths in them. */
  readonly fields: readonly Readonly<Record<string, unknown>>[];
  /** The units whose output it takes in. */
  readonly inner: readonly RenderUnit[];
  /** Fills in variables. What it cannot fill in stays as it is written. */
  fill(text: string): string;
}

/** What a unit is called in messages, and where they point when no better line is known. */
export interface UnitDeclaration {
  /** Such as "HelmRelease `shop/cart`". */
  readonly title: string;
  readonly source: ManifestSource;
  readonly namespace: string | null;
  /** Whether something says that it is deployed just so, as opposed to its merely being there. */
  readonly declared: boolean;
}

export function fingerprintFiles(checkout: Checkout, paths: Iterable<string>, settings: unknown): string {
  return digest([JSON.stringify([settings]), ...[...paths].sort().map((path) => `${path} ${checkout.idOf(path)}`)]);
}

export function declarationAt(title: string, file: string, declared = false): UnitDeclaration {
  return { title, source: fixedSource(file), namespace: null, declared };
}

/** A sentence that says why a render failed. A RenderUnavailableError is one. */
export interface Explanation {
  readonly message: string;
  readonly cause?: UnavailableCause;
}

export function failureOf(
  declaration: UnitDeclaration,
  why: string | Explanation,
  blame: Blame = "never",
  remedy = "",
): Failure {
  const { message, cause }: Explanation = typeof why === "string" ? { message: why } : why;
  // One line of policy allows a host for every unit, and a report joins the entries whose reasons are the same.
  const title = cause?.kind === "host-not-allowed" ? "What it deploys" : declaration.title;
  const reason = `${title} ${blame === "never" ? "was not rendered" : "does not render"}. ${message}`;
  return { ...declaration.source.locate([]), reason, cause, remedy, namespace: declaration.namespace, blame };
}

/** A unit that is known not to render. `settings` is whatever a change to it would alter. */
export function failedUnit(failure: Failure, settings: unknown, inputs: Iterable<string> = []): RenderUnit {
  const fingerprint = digest([JSON.stringify([settings, failure.reason])]);
  return {
    inputs: new Set(inputs),
    fingerprint,
    render: async () => ({ manifests: [], failure }),
    mayHold: async (sought) => sought.has(failure.namespace),
  };
}

/** A file that is not counted, for a reason that needs no more said. */
export function uncountedUnit(checkout: Checkout, file: string, reason: string): RenderUnit {
  return failedUnit({ file, line: 1, reason, remedy: "", namespace: null, blame: "never" }, checkout.idOf(file));
}

/** The outcome of `work`, or of `otherwise` when it meets a RenderUnavailableError. */
export async function catchUnavailable<T, U = T>(
  work: () => Promise<T>,
  otherwise: (error: RenderUnavailableError) => U,
): Promise<T | U> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RenderUnavailableError) return otherwise(error);
    throw error;
  }
}

export function renderOnce(declaration: UnitDeclaration, work: () => Promise<Rendering>): RenderUnit["render"] {
  let rendering: Promise<Rendering> | undefined;
  return () => {
    rendering ??= catchUnavailable(work, (error) => ({ manifests: [], failure: failureOf(declaration, error) })).then(
      (result) => {
        if (result.failure) noteActivity(`${result.failure.file}: ${result.failure.reason}`);
        return result;
      },
    );
    return rendering;
  };
}

/** A unit whose rendering passes through one more step, which `settings` decide. Any namespace that it sets is among them. */
export function followedBy(unit: RenderUnit, settings: unknown, step: (rendering: Rendering) => Rendering): RenderUnit {
  let rendering: Promise<Rendering> | undefined;
  return {
    inputs: unit.inputs,
    asWritten: unit.asWritten,
    async renderPart(mentions) {
      const part = await unit.renderPart?.(mentions);
      return part && step(part);
    },
    mayHold: async (sought) => sought.isNamedIn(searchableText(settings)) || ((await unit.mayHold?.(sought)) ?? true),
    fingerprint: digest([JSON.stringify([unit.fingerprint, settings])]),
    render: () => {
      rendering ??= unit.render().then(step);
      return rendering;
    },
  };
}

/** Without more files, it keeps the set that it may share with other units. */
export function alsoReading(unit: RenderUnit, files: readonly string[]): RenderUnit {
  return files.length === 0 ? unit : { ...unit, inputs: new Set([...unit.inputs, ...files]) };
}

export async function anyMayHold(units: readonly RenderUnit[], sought: Sought): Promise<boolean> {
  for (const unit of units) if ((await unit.mayHold?.(sought)) ?? true) return true;
  return false;
}
