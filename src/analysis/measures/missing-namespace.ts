import { code, listed } from "../../prose.js";
import type { Report } from "../../report/report.js";
import { suggest } from "../../suggest.js";

/** The sentence to give when the report has no such namespace. */
export function missingNamespace({ environments }: Report, namespace: string): string | undefined {
  const known = new Set(environments.flatMap(({ namespaces }) => namespaces.flatMap(({ name }) => name ?? [])));
  if (known.has(namespace)) return undefined;
  const likely = suggest(namespace, known);
  const hint = likely
    ? ` Did you mean ${code(likely)}?`
    : known.size > 0 && ` The manifests use ${listed([...known].map(code), 6)}.`;
  return `Nothing is declared in namespace ${code(namespace)}.${hint || ""}`;
}
