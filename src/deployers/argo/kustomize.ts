import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, listAt, objectAt, textAt, textsAt } from "../../files/yaml/fields.js";
import { valueAt } from "../../kubernetes/manifest.js";
import { buildUnit } from "../../renderers/kustomize/build.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";
import { followedBy, type RenderUnit } from "../../renderers/render-unit.js";
import { imagesAfterOwn } from "../apply/images.js";
import { kustomizationFields } from "../spec.js";
import type { SourceContext } from "./source-context.js";

/** Argo CD adds these to the folder's kustomization under the same names. */
const PASSED_ON = ["namespace", "namePrefix", "nameSuffix", "patches"];

/** Mirrors `Build` in Argo CD 3.6's util/kustomize, which runs `kustomize edit` for each setting. */
export async function kustomizeUnit(context: SourceContext, source: Document, folder: string): Promise<RenderUnit> {
  const { checkout, variables } = context;
  const settings = fieldOf(source, "kustomize");
  const isOn = (key: string): boolean => valueAt(settings.value, [key]) === true;
  const replacing = (key: string, value: unknown): Document => ({ ...fieldOf(settings, key), value });
  const expanded = (key: string): Record<string, string> =>
    Object.fromEntries(
      Object.entries(objectAt(settings.value, key)).map(([name, value]) => [name, variables.expand(String(value))]),
    );

  const replicas = listAt(settings.value, "replicas").map((each) => ({
    name: textAt(each, "name"),
    count: Number(textAt(each, "count")),
  }));
  const images = textsAt(settings.value, "images").map((text) => {
    const [, old, name, newTag, digest] =
      /^(?:([^=]+)=)?(.*?)(?::([\w.-]+))?(?:@(.+))?$/.exec(variables.expand(text)) ?? [];
    return { name: old ?? name, newName: old && name, newTag, digest };
  });
  const components = textsAt(settings.value, "components").filter(
    (path) => !isOn("ignoreMissingComponents") || checkout.isFolder(resolveWithin(folder, path) ?? "/"),
  );
  const fields: Record<string, Document> = {
    ...Object.fromEntries(PASSED_ON.map((key) => [key, fieldOf(settings, key)])),
    replicas: replacing("replicas", replicas),
    images: replacing("images", await imagesAfterOwn(checkout, folder, images)),
    components: replacing("components", components),
  };

  // A later map would replace the folder's own, where `kustomize edit add` adds to it.
  const joined = async (key: string, pairs: object): Promise<Document> => {
    const own = await checkout.tryOpen(kustomizationIn(checkout, folder) ?? "");
    return replacing(key, { ...objectAt(own?.documents[0]?.value, key), ...pairs });
  };
  const labels = expanded("commonLabels");
  if (Object.keys(labels).length > 0) {
    if (!isOn("labelWithoutSelector")) fields.commonLabels = await joined("commonLabels", labels);
    else
      fields.labels = replacing("commonLabels", [{ pairs: labels, includeTemplates: isOn("labelIncludeTemplates") }]);
  }
  const annotations = isOn("commonAnnotationsEnvsubst")
    ? expanded("commonAnnotations")
    : objectAt(settings.value, "commonAnnotations");
  if (Object.keys(annotations).length > 0) fields.commonAnnotations = await joined("commonAnnotations", annotations);
  const [kubeVersion, apiVersions] = [textAt(settings.value, "kubeVersion"), textsAt(settings.value, "apiVersions")];
  const capabilities = {
    ...context.capabilities,
    ...(kubeVersion && { kubeVersion }),
    ...(apiVersions.length > 0 && { apiVersions }),
  };
  const build = { folder, additions: kustomizationFields(fields) };
  const unit = await buildUnit({ ...context, capabilities }, context.declaration, build);
  return followedBy(unit, [kubeVersion, apiVersions], (rendering) => rendering);
}
