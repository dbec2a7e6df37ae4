import type { FieldRows } from "../fields/field-table.js";

/** The fields of one generator, from `ApplicationSetGenerator` in Argo CD 3.6. */
export const APPLICATION_SET_GENERATOR_FIELDS: FieldRows = {
  mirrored: {
    selector: "Filters the generated parameters.",
    "list.elements list.elementsYaml": "One Application for each element.",
    "clusters.selector clusters.flatList":
      "Selects among the cluster Secrets in the repository and the policy's `clusters`. Without those, each overlay that the template can name is measured.",
    "git.repoURL git.revision git.directories.path git.directories.exclude git.files.path git.files.exclude git.pathParamPrefix":
      "Folders are matched as by Go's `path.Match`, and files as by `git ls-files`.",
    "clusters.values git.values": "Further parameters, which are templates themselves.",
    "matrix.generators": "Each pair of parameters. The first generator fills in the second.",
    "merge.generators merge.mergeKeys": "Later generators override the parameters of the first.",
    "list.template clusters.template git.template matrix.template merge.template": "Laid over the set's template.",
  },
  noBearing: {
    "git.requeueAfterSeconds": "Only says how often the repository is read.",
  },
  unmeasured: {
    "scmProvider pullRequest clusterDecisionResource plugin": "Their parameters come from outside the repository.",
  },
};
