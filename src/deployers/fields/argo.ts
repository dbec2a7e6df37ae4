import { APPLICATION_SET_GENERATOR_FIELDS } from "../argo/application-set-fields.js";
import type { FieldRows, KindFields, MetadataKeys, NestedFields } from "./field-table.js";

const UPSTREAM = "Argo CD 3.6";
const under = (parent: string, keys: string): string => keys.replace(/\S+/g, (key) => `${parent}.${key}`);
const TIMING = "Decides when it is applied, and not what.";

const SOURCE_ROWS = {
  mirrored: {
    "repoURL targetRevision tagPrefix path chart ref":
      "A branch of this repository is the files being checked. Any other revision, chart or artifact is fetched.",
    [under("directory", "recurse include exclude disableExtensionFilter jsonnet")]: "The files that are applied.",
    [under("helm", "valueFiles ignoreMissingValueFiles values valuesObject")]:
      "The values. Files may be globs, and may use build variables and `$ref`.",
    [under("helm", "parameters.name parameters.value parameters.forceString fileParameters.name fileParameters.path")]:
      "Set after the values, with build variables filled in.",
    [under("helm", "releaseName namespace kubeVersion apiVersions skipSchemaValidation")]: "Passed to Helm.",
    [under("kustomize", "namespace namePrefix nameSuffix images replicas patches components ignoreMissingComponents")]:
      "Added to the folder's kustomization.",
    [under(
      "kustomize",
      "commonLabels labelWithoutSelector labelIncludeTemplates commonAnnotations commonAnnotationsEnvsubst",
    )]: "Added to the folder's own labels and annotations.",
    [under("kustomize", "kubeVersion apiVersions")]: "Passed to Helm for the folder's `helmCharts`.",
    plugin: "No plugin is run, so the source is unmeasured.",
  },
  noBearing: {
    name: "A label for people.",
    [under("helm", "passCredentials skipCrds skipTests version")]:
      "Credentials, definitions and tests are not counted, and Argo CD has only one version of Helm.",
    [under("kustomize", "version forceCommonLabels forceCommonAnnotations")]:
      "The Kustomize on `PATH` builds it, and the Application's labels and annotations win.",
  },
};
const SOURCE: NestedFields = { title: "A source of an Application", rows: () => SOURCE_ROWS };

const APPLICATION: KindFields = {
  kind: "Application",
  upstream: UPSTREAM,
  nested: { source: SOURCE, sources: SOURCE, "sourceHydrator.drySource": SOURCE },
  mirrored: {
    "destination.name destination.server destination.namespace":
      "The cluster, and the namespace of objects that name none.",
    project: "A build variable. The project's own restrictions and sync windows are not read.",
    [under("syncPolicy.automated", "enabled prune allowEmpty")]: "Decide what is left behind.",
    "syncPolicy.syncOptions":
      "`Prune`, `Delete` and `PrunePropagationPolicy` decide what is left behind; `Replace` and `ServerSideApply` what `Force=true` on an object does; `RespectIgnoreDifferences` and `ApplyOutOfSyncOnly` what is ignored. `CreateNamespace` makes the namespace.",
    [under("syncPolicy.managedNamespaceMetadata", "labels annotations")]: "Set on the namespace that it creates.",
    [under("ignoreDifferences", "group kind name namespace jsonPointers jqPathExpressions managedFieldsManagers")]:
      "An edit to only those fields starts no sync. With `RespectIgnoreDifferences` they keep their live values.",
    "sourceHydrator.hydrateTo": "Edits are held back until they are promoted.",
  },
  noBearing: {
    "syncPolicy.retry syncPolicy.automated.selfHeal": TIMING,
    "sourceHydrator.syncSource": "Holds what the dry source renders to.",
    "info revisionHistoryLimit": "Records for people.",
  },
};

const GENERATOR: NestedFields = { title: "A generator of an ApplicationSet", rows: (): FieldRows => GENERATOR_ROWS };
const GENERATOR_ROWS = {
  ...APPLICATION_SET_GENERATOR_FIELDS,
  nested: { "matrix.generators": GENERATOR, "merge.generators": GENERATOR },
};

const APPLICATION_SET: KindFields = {
  kind: "ApplicationSet",
  upstream: UPSTREAM,
  nested: { generators: GENERATOR },
  mirrored: {
    "template templatePatch goTemplate goTemplateOptions": "Filled in, and then read as an Application.",
    "syncPolicy.applicationsSync syncPolicy.preserveResourcesOnDeletion":
      "Whether Applications are updated and deleted, and what is left behind.",
    [under("ignoreApplicationDifferences", "name jsonPointers jqPathExpressions")]:
      "Edits to those fields are held back.",
  },
  noBearing: {
    strategy: TIMING,
    "preservedFields applyNestedSelectors":
      "The first concerns edits made in the cluster. The second is no longer read.",
  },
};

export const ARGO_FIELDS: readonly KindFields[] = [APPLICATION, APPLICATION_SET];

const argo = (names: string): string => names.replace(/\S+/g, (name) => `argocd.argoproj.io/${name}`);

export const ARGO_METADATA: MetadataKeys = {
  deployer: "Argo CD",
  upstream: UPSTREAM,
  prefix: /^argocd\.argoproj\.io\//,
  mirrored: {
    [`${argo("sync-options")} helm.sh/resource-policy`]:
      "`Prune`, `Delete` and `keep` decide what is left behind. With `Force=true` a refused object is made again.",
    [`${argo("hook hook-delete-policy")} helm.sh/hook helm.sh/hook-delete-policy`]:
      "Whether a hook runs with a sync, and whether it lasts. With `Skip` the object is not applied.",
    [argo("secret-type")]: "Marks the Secret of a cluster, which the `clusters` generator reads.",
    [argo("skip-reconcile")]: "Edits are held back.",
    "resources-finalizer.argocd.argoproj.io":
      "A finalizer. Without it, an Application that is deleted leaves all behind.",
  },
  noBearing: {
    [`${argo("sync-wave refresh refresh-timestamp hydrate hydrate-timestamp application-set-refresh manifest-generate-paths deletion-approved ignore-resource-updates")} helm.sh/hook-weight`]:
      TIMING,
    [argo("compare-options ignore-healthcheck ignore-restart-policy ignore-default-links managed-by-url")]:
      "What Argo CD shows as status and links.",
    [argo("auto-label-cluster-info kubernetes-version")]: "A label that only the cluster's own Secret gets.",
    [argo("instance tracking-id installation-id client-side-apply-migration-manager")]: "Ownership.",
  },
};
