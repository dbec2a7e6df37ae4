import type { KindFields, MetadataKeys } from "./field-table.js";

const SOURCE_CONTROLLER = "source-controller 1.9.1";
const OPERATOR = "flux-operator 0.58.1";

const under = (parent: string, keys: string): string => keys.replace(/\S+/g, (key) => `${parent}.${key}`);
const TARGET = "annotationSelector group kind labelSelector name namespace version";
const REFERENCE = "apiVersion kind name namespace";
const COMMON_METADATA = {
  "commonMetadata.annotations commonMetadata.labels": "Added to each object, and not to its pod template.",
};
const KUBE_CONFIG = {
  "kubeConfig.secretRef kubeConfig.configMapRef": "Names the cluster, which is an environment of its own.",
};
const TIMING = "Decides when it is applied, and not what.";
const ACCESS = "Credentials, signatures and proxies. Headroom fetches by its own host rules.";
const SUSPENDED_SOURCE = { suspend: "Edits to it, and to the files that are read from it, are held back." };

const KUSTOMIZATION: KindFields = {
  kind: "Kustomization",
  upstream: "kustomize-controller 1.9.4",
  mirrored: {
    [`path ${under("sourceRef", REFERENCE)}`]:
      "The folder that is built. Without a kustomization, all the YAML below it.",
    "targetNamespace namePrefix nameSuffix images.name images.newName images.newTag images.digest":
      "Added to the folder's kustomization.",
    [`patches.patch ${under("patches.target", TARGET)} patchesStrategicMerge patchesJson6902`]:
      "Applied after the folder's own patches. The last two are from earlier versions.",
    "components ignoreMissingComponents": "Added to the folder's components.",
    "postBuild.substitute postBuild.substituteStrategy postBuild.substituteFrom.kind postBuild.substituteFrom.name postBuild.substituteFrom.optional":
      "Variables are filled in after the build.",
    ...COMMON_METADATA,
    ...KUBE_CONFIG,
    "prune deletionPolicy": "Decide what is left behind.",
    force: "An object whose update is refused is deleted and made again.",
    [`ignore.paths ${under("ignore.target", TARGET)}`]:
      "Those fields keep their live values. An edit that the API server refuses is refused all the same.",
    suspend: "Edits are held back, and nothing is deleted with the Kustomization.",
  },
  noBearing: {
    "interval retryInterval timeout wait dependsOn healthChecks healthCheckExprs": TIMING,
    "decryption serviceAccountName": "Credentials. An encrypted value counts as unknown.",
    buildMetadata: "Adds annotations that say where an object came from.",
    validation: "From earlier versions. The API server validates either way.",
  },
};

const WAITING = "timeout disableWait disableWaitForJobs";
const APPLYING = "crds disableOpenAPIValidation disableTakeOwnership serverSideApply";

const HELM_RELEASE: KindFields = {
  kind: "HelmRelease",
  upstream: "helm-controller 1.6.3, with Helm 4.2",
  mirrored: {
    [`chart.spec.chart chart.spec.version ${under("chart.spec.sourceRef", REFERENCE)} ${under("chartRef", REFERENCE)}`]:
      "The chart.",
    "chart.spec.valuesFiles chart.spec.valuesFile chart.spec.ignoreMissingValuesFiles":
      "These files replace the chart's `values.yaml`.",
    "chart.spec.reconcileStrategy": "Unless it is `Revision`, edits to a chart in git wait for a new version.",
    [`values ${under("valuesFrom", "kind name valuesKey targetPath literal optional")}`]: "The values.",
    "releaseName targetNamespace": "The release's name and namespace.",
    "storageNamespace upgrade.chartNameChangeStrategy":
      "A release whose name, namespaces or chart's name change is uninstalled and installed anew, so nothing in it is immutable.",
    [`postRenderStrategy ${under("postRenderers.kustomize", "patches patchesStrategicMerge patchesJson6902 images")}`]:
      "Applied to the chart's output, and to its hooks unless the strategy is `nohooks`.",
    ...COMMON_METADATA,
    ...KUBE_CONFIG,
    "install.disableHooks upgrade.disableHooks": "Hooks do not run.",
    "test.enable test.ignoreFailures test.filters.name test.filters.exclude":
      "Tests that must pass count as hooks of each release.",
    "install.disableSchemaValidation upgrade.disableSchemaValidation":
      "With either, the chart's schema is not checked.",
    "upgrade.remediation.strategy upgrade.remediation.retries upgrade.strategy.name":
      "With `uninstall` and a retry, a refused update ends in a new install, unless it is `RetryOnFailure`.",
    suspend: "Edits are held back, and nothing is uninstalled with the HelmRelease.",
  },
  noBearing: {
    [`interval timeout dependsOn waitStrategy healthCheckExprs chart.spec.interval ${under("install", WAITING)} ${under("upgrade", WAITING)}`]:
      TIMING,
    "serviceAccountName persistentClient chart.spec.verify": ACCESS,
    "maxHistory chart.metadata": "Where Flux and Helm keep their records.",
    [`${under("install", `${APPLYING} createNamespace replace skipCRDs strategy`)} ${under("upgrade", `${APPLYING} strategy.retryInterval`)}`]:
      "How the same objects are sent.",
    "upgrade.force": "Replaces an object in place, which does not get round an immutable field.",
    "install.remediation upgrade.remediation.ignoreTestFailures upgrade.remediation.remediateLastFailure upgrade.cleanupOnFail rollback":
      "What happens after a failure, which is reported either way.",
    "test.timeout uninstall": "How long tests and an uninstall take. The hooks of an uninstall are not counted.",
    driftDetection: "Concerns edits made in the cluster. An upgrade applies ignored fields too.",
  },
  unmeasured: {
    "upgrade.preserveValues": "The values of earlier releases stay in force, and only the cluster has them.",
  },
};

const SOURCES: readonly KindFields[] = [
  {
    kind: "GitRepository",
    upstream: SOURCE_CONTROLLER,
    mirrored: {
      [`url ${under("ref", "branch tag semver name commit")}`]:
        "A branch of this repository is the files being checked. Any other revision is fetched.",
      "ignore sparseCheckout": "With `.sourceignore`, they decide which files the artifact has.",
      "include.repository include.fromPath include.toPath": "Files of other repositories are put in place.",
      recurseSubmodules: "A path within a submodule is unmeasured, and the rest is read.",
      ...SUSPENDED_SOURCE,
    },
    noBearing: {
      "interval timeout": TIMING,
      "secretRef proxySecretRef provider serviceAccountName verify accessFrom gitImplementation": ACCESS,
    },
  },
  {
    kind: "OCIRepository",
    upstream: SOURCE_CONTROLLER,
    mirrored: {
      [`url insecure ${under("ref", "digest semver semverFilter tag")}`]: "The artifact that is fetched.",
      "layerSelector.mediaType layerSelector.operation": "The layer that is read.",
      ignore: "With `.sourceignore`, it decides which files the artifact has.",
      ...SUSPENDED_SOURCE,
    },
    noBearing: {
      "interval timeout": TIMING,
      "secretRef certSecretRef proxySecretRef provider serviceAccountName verify": ACCESS,
    },
  },
  {
    kind: "HelmRepository",
    upstream: SOURCE_CONTROLLER,
    mirrored: { "url type insecure": "Where charts are fetched from.", ...SUSPENDED_SOURCE },
    noBearing: {
      "interval timeout": TIMING,
      "secretRef certSecretRef passCredentials provider accessFrom": ACCESS,
    },
  },
  {
    kind: "HelmChart",
    upstream: SOURCE_CONTROLLER,
    mirrored: {
      "chart version sourceRef.apiVersion sourceRef.kind sourceRef.name valuesFiles valuesFile ignoreMissingValuesFiles reconcileStrategy":
        "As under `chart.spec` of a HelmRelease.",
      ...SUSPENDED_SOURCE,
    },
    noBearing: { interval: TIMING, "verify accessFrom": ACCESS },
  },
  {
    kind: "Bucket",
    upstream: SOURCE_CONTROLLER,
    mirrored: {
      "bucketName endpoint region prefix":
        "A bucket named `flux-system` is taken to hold this repository. What is deployed from any other is unmeasured.",
      ignore: "With `.sourceignore`, it decides which files the artifact has.",
      ...SUSPENDED_SOURCE,
    },
    noBearing: {
      "interval timeout": TIMING,
      "secretRef certSecretRef proxySecretRef provider serviceAccountName sts insecure accessFrom": ACCESS,
    },
  },
  {
    kind: "ExternalArtifact",
    upstream: SOURCE_CONTROLLER,
    mirrored: {
      sourceRef: "One that an ArtifactGenerator makes is read. Any other is unmeasured.",
    },
  },
  {
    kind: "ArtifactGenerator",
    upstream: "source-watcher 2.2.1",
    mirrored: {
      [under("sources", "alias kind name namespace")]:
        "A chart or another generated artifact as a source is unmeasured.",
      "pathPattern artifacts.name": "The artifacts, once for each folder that fits the pattern.",
      [under("artifacts.copy", "from to exclude strategy")]:
        "Files are copied in order. An artifact that merges two files or extracts an archive is unmeasured.",
    },
    noBearing: { "artifacts.revision artifacts.originRevision commonMetadata": "Records on the artifact itself." },
  },
];

const RESOURCE_SETS: readonly KindFields[] = [
  {
    kind: "ResourceSet",
    upstream: OPERATOR,
    mirrored: {
      "resources resourcesTemplate steps.name steps.resources steps.resourcesTemplate": "Filled in for each input.",
      "inputs inputStrategy.name inputStrategy.includeEmptyProviders": "The inputs, in a row or in every combination.",
      [under("inputsFrom", "apiVersion kind name selector")]:
        "Static providers give their inputs. Those of any other are unmeasured.",
      ...COMMON_METADATA,
    },
    noBearing: { "dependsOn wait steps.timeout": TIMING, serviceAccountName: ACCESS },
  },
  {
    kind: "ResourceSetInputProvider",
    upstream: OPERATOR,
    mirrored: {
      "type defaultValues": "The input of a `Static` provider.",
      "url filter skip selectors":
        "They belong to providers that ask a server or the cluster, whose inputs are unmeasured.",
    },
    noBearing: { schedule: TIMING, "secretRef certSecretRef serviceAccountName insecure": ACCESS },
  },
];

export const FLUX_FIELDS: readonly KindFields[] = [KUSTOMIZATION, HELM_RELEASE, ...SOURCES, ...RESOURCE_SETS];

const keysOf = (group: string, names: string): string => names.replace(/\S+/g, (name) => `${group}/${name}`);
const kustomize = (names: string): string => keysOf("kustomize.toolkit.fluxcd.io", names);
const operator = (names: string): string => keysOf("fluxcd.controlplane.io", names);

export const FLUX_METADATA: MetadataKeys = {
  deployer: "Flux",
  upstream: "the versions above",
  prefix: /^((kustomize|helm|source)\.toolkit\.fluxcd\.io|reconcile\.fluxcd\.io|fluxcd\.controlplane\.io)\//,
  mirrored: {
    [`${kustomize("prune")} ${operator("prune")} helm.sh/resource-policy`]: "The object is left behind.",
    [`${kustomize("force")} ${operator("force")}`]: "The object is deleted and made again if its update is refused.",
    [kustomize("ssa reconcile")]:
      "With `IfNotPresent` it is never updated. With `Ignore` or `disabled` it is never touched.",
    [kustomize("substitute")]: "No variables are filled in.",
    [operator("reconcile")]: "Suspends a ResourceSet, or leaves an object out of it.",
    [operator("copyFrom")]: "The data comes from another ConfigMap or Secret.",
    "helm.sh/hook helm.sh/hook-delete-policy": "Whether a hook runs on an install or an upgrade, and whether it lasts.",
  },
  noBearing: {
    [`${keysOf("reconcile.fluxcd.io", "requestedAt forceAt resetAt watch")} ${operator("reconcileEvery reconcileArtifactEvery reconcileTimeout")} helm.sh/hook-weight`]:
      TIMING,
    [`${kustomize("name namespace checksum decrypt")} ${keysOf("helm.toolkit.fluxcd.io", "name namespace driftDetection")}`]:
      "Ownership, decryption, and edits made in the cluster.",
    [operator(
      "name namespace revision checksum checksumFrom convertKubeConfigFrom recreateOnFailure suspendedBy createdBy",
    )]: "The operator's records, and its handling of kubeconfigs and failed Jobs.",
  },
};
