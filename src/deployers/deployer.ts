import type { ApplySetting } from "../kubernetes/apply-behaviour.js";
import type { Manifest } from "../kubernetes/manifest.js";
import type { RenderContext, RenderUnit } from "../renderers/render-unit.js";
import type { ApplyPolicy } from "./apply/policy.js";
import type { OwnRepository } from "./own-repository.js";

/**
 * A GitOps tool, such as Flux. Every run loads the list of them, also where there is nothing to render, so a deployer
 * imports renderers only inside `deploy` and `folderUnit`.
 */
export interface Deployer {
  /** As messages spell it. */
  readonly name: string;
  /** The kinds that deploy something: its GitOps objects. */
  readonly kinds: readonly Pick<Manifest, "group" | "kind">[];
  /** Its other kinds, such as sources, which are indexed so that its GitOps objects can refer to them. */
  readonly supportingKinds: readonly string[];
  /** Text that is in every file with one of those kinds. Of several, any one is. */
  readonly searchText: string | readonly string[];
  /** The name of a file that is no Kubernetes object and makes its folder an entry point, if the tool has one. */
  readonly entryFile?: string | readonly string[];
  readonly naming: ClusterNaming;

  /** The paths that an object deploys, as far as can be told without resolving it. */
  sourcePaths(object: Manifest): SourcePath[];
  /** Whether an object deploys into the namespace that it is in. */
  deploysBesideItself?(object: Manifest): boolean;
  /** The folder of this repository that an object builds, if the object may be the one that deploys an entry point. */
  rootFolder?(context: DeployerContext, object: Manifest): string | undefined;
  /** What other GitOps objects may yet deploy that this one needs. */
  waitsFor(context: DeployerContext, object: Manifest): Promise<Prerequisite>;
  /** What an object deploys, and where. It says what each unit reads, and renders none. */
  deploy(context: DeployerContext, object: Manifest): Promise<UnitRequest[]>;
  /** What is applied from a folder that is its entry point. */
  folderUnit(context: RenderContext, folder: GitOpsFolder): Promise<RenderUnit>;
}

/** What the names of environments take from a deployer. */
export interface ClusterNaming {
  /** Why a cluster that its objects name is an environment, such as "an Argo CD destination". */
  readonly clusterOrigin: string;
  /** What it calls the cluster that it runs in. Without this, that cluster is named after the entry point's folder. */
  readonly localCluster?: string;
  /** The kind which shows that an entry point stands for a whole cluster. */
  readonly clusterKind?: string;
  /** The subfolder of a cluster's folder that it is installed from. */
  readonly bootstrapFolder?: string;
}

export interface SourcePath {
  /** From the root of the repository. */
  readonly path: string;
  /** Whether a template fills in the rest of the path. */
  readonly isPrefix?: boolean;
  /** The repository's address, where the object itself gives it. */
  readonly address?: string;
}

/** In the order in which objects are resolved. One that waits for "everything" may read what any other deploys. */
export const PREREQUISITES = ["nothing", "source", "variables", "everything"] as const;
export type Prerequisite = (typeof PREREQUISITES)[number];

/** A folder with an entry file, or with GitOps objects that no kustomization or chart includes. */
export interface GitOpsFolder {
  readonly path: string;
  /** The files that make it one, sorted. */
  readonly gitOpsFiles: readonly string[];
  /** All its manifest files that no kustomization or chart includes. */
  readonly manifestFiles: readonly string[];
  readonly hasKustomization: boolean;
}

/** A unit that a GitOps object asks for. */
export interface UnitRequest {
  /** The same on both sides, and unique within an environment. Finding ids hash it, and nothing parses it. */
  readonly id: string;
  readonly unit: RenderUnit;
  /** Undefined for the cluster that the object itself is in. */
  readonly cluster?: string;
  /** Set where `cluster` is only the name of an overlay or a target, so that others of that name may be elsewhere. */
  readonly isClusterGuessed?: boolean;
  /** Set where that guess is at most the labels that select the clusters, which each installation may give to its own. */
  readonly isClusterSelected?: boolean;
  readonly namespace: string | null;
  /** Set where it is not worth rendering just to look for a ConfigMap or Secret that another object refers to. */
  readonly skipInLookups?: boolean;
  /** Set where a template makes its objects, so that its files do not show whether any of them deploys more. */
  readonly isGenerated?: boolean;
  /** Undefined where it is not known how the unit is applied. */
  readonly apply?: ApplyPolicy;
}

export interface ObjectReference {
  readonly kind: string;
  /** Null matches any. */
  readonly namespace: string | null;
  readonly name: string;
}

/** What a deployer can use while it resolves an object. */
export interface DeployerContext extends RenderContext {
  readonly own: OwnRepository;
  /** Collects the sources that are pinned to a revision of this repository. With `isLifted`, they give its files. */
  readonly pins?: { readonly met: ApplySetting[]; readonly isLifted: boolean };
  /** The objects deployed so far from the same entry point. */
  readonly deployed: {
    find(reference: ObjectReference): Promise<Manifest | undefined>;
    ofKind(kind: string): Manifest[];
  };
  /** The objects in all the files that hold a deployer's kinds, as written, deployed or not. */
  readonly written: readonly Manifest[];
  /** The clusters that the policy lists. */
  readonly statedClusters?: readonly RegisteredCluster[];
}

/** A cluster as a deployer knows it, which selects clusters by their labels. */
export interface RegisteredCluster {
  readonly name: string;
  readonly server?: string;
  readonly labels?: Readonly<Record<string, string>>;
  readonly annotations?: Readonly<Record<string, string>>;
}
