import { resolveWithin } from "../../files/paths.js";
import type { Document } from "../../files/yaml/document.js";
import { textAt } from "../../files/yaml/fields.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import type { Checkout } from "../checkout.js";
import { Kustomization, kustomizationIn } from "./kustomization.js";

const SECRET_PLUGIN = /sops|secret|vault|seal|crypt/i;

/** Only a built-in plugin is run. One that makes Secrets has no bearing on capacity. */
export function classifyPlugin({ value }: Document): "built-in" | "helm" | "secrets" | "external" {
  const [apiVersion, kind = ""] = [textAt(value, "apiVersion"), textAt(value, "kind")];
  if (SECRET_PLUGIN.test(`${apiVersion} ${kind}`)) return "secrets";
  if (apiVersion === "builtin" && kind === "HelmChartInflationGenerator") return "helm";
  // A function is declared in an annotation, and a list could hold anything.
  return apiVersion === "builtin" && /^(?!Helm)\w+(Transformer|Generator)$/.test(kind) ? "built-in" : "external";
}

/** A folder of plugins is followed only where its kustomization merely lists them. */
export async function pluginsAt(
  checkout: Checkout,
  documentsIn: (path: string) => Promise<Document[]>,
  path: string,
  depth = 0,
): Promise<Document[]> {
  const file = kustomizationIn(checkout, path);
  if (!file) return documentsIn(path);
  const list = new Kustomization(await documentsIn(file));
  const paths = list.items("resources").map(({ value }) => resolveWithin(path, String(value)));
  if (depth > 3 || paths.includes(undefined) || list.keys.some((key) => !/^(apiversion|kind|resources)$/.test(key))) {
    throw new RenderUnavailableError(
      `${code(file)} builds the settings of plugins. Check the rendered output to measure it.`,
      { kind: "unsupported" },
    );
  }
  return (await Promise.all(paths.map((each) => pluginsAt(checkout, documentsIn, each ?? "", depth + 1)))).flat();
}
