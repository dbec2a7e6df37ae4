import { isObject } from "../../../kubernetes/manifest.js";
import { code } from "../../../prose.js";
import { HELM } from "../../helm/program.js";
import { lastClauses } from "../../output.js";
import type { Sandbox } from "../../sandbox.js";
import { TemplateFault } from "./parse.js";

function asLiteral(value: unknown): string {
  if (value === null) return "nil";
  if (typeof value !== "object") return JSON.stringify(value);
  return `(${isObject(value) ? "fromJson" : "fromJsonArray"} ${JSON.stringify(JSON.stringify(value))})`;
}

/** Has Helm, which holds the same library of functions as Helmfile, make one call. */
export async function callInHelm(sandbox: Sandbox, name: string, args: readonly unknown[]): Promise<unknown> {
  const call = [name, ...args.map(asLiteral)].join(" ");
  const files = new Map([
    ["chart/Chart.yaml", "{ apiVersion: v2, name: call, version: 0.0.0 }"],
    [
      "chart/templates/call.yaml",
      `apiVersion: v1\nkind: Call\nmetadata: { name: call }\nresult: {{ ${call} | toJson }}\n`,
    ],
  ]);
  const result = await sandbox.run({ program: HELM, args: ["call", "./chart"], files });
  if ("output" in result) return result.output.documents.flatMap(({ manifests }) => manifests)[0]?.body.result ?? null;
  throw new TemplateFault(`${code(name)} fails: ${code(lastClauses(result.refusal).replace(/^.*: /, ""))}`);
}
