import { listAt, objectAt, textAt } from "../../files/yaml/fields.js";
import type { Checkout } from "../../renderers/checkout.js";
import { kustomizationIn } from "../../renderers/kustomize/kustomization.js";

/**
 * A deployer's `images`, to be run after the folder's own. Flux and Argo CD edit the folder's entry of the same name,
 * so where that entry renames the image, theirs has to look for the new name.
 */
export async function imagesAfterOwn(
  checkout: Checkout,
  folder: string,
  images: readonly unknown[],
): Promise<readonly unknown[]> {
  if (images.length === 0) return images;
  const kustomization = await checkout.tryOpen(kustomizationIn(checkout, folder) ?? "");
  const own = listAt(kustomization?.documents[0]?.value, "images");
  return images.map((image) => {
    const namesake = own.find((each) => textAt(each, "name") === textAt(image, "name"));
    const name = textAt(namesake, "newName");
    return name === undefined ? image : { ...objectAt(image), name };
  });
}
