import { settingsKind } from "./settings-kind.js";

/** Its labels and annotations decide which quotas count it and what its pods get, so a wrong type there is named. */
export const namespaceSettings = settingsKind({ type: "/Namespace", clusterWide: true }, (root) => {
  root.at("metadata", "labels").labels();
  root.at("metadata", "annotations").labels();
  for (const owner of root.at("metadata", "ownerReferences").items()) {
    owner.at("kind").string();
    owner.at("name").string();
  }
});
