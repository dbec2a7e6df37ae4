import { isManifestFile } from "../../files/manifests.js";
import type { Renderer } from "../renderer.js";
import { filesUnit } from "./files.js";

/** Manifests that are applied as they are. It claims nothing, and takes what the other renderers leave. */
export const renderer: Renderer = {
  scan: async () => ({
    leftoverUnits: (context, { declaration }, leftovers) => [
      { id: "plain files", unit: filesUnit(context, declaration, leftovers.filter(isManifestFile).sort()) },
    ],
  }),
};
