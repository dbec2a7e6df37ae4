import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv } from "ajv";
import formats from "ajv-formats";

/** GitHub's published OpenAPI description, which decides what a request may look like. */
const description = JSON.parse(
  readFileSync(createRequire(import.meta.url).resolve("@octokit/openapi/generated/api.github.com.json"), "utf8"),
);

const bodies = formats.default(new Ajv({ strict: false }));
const queries = formats.default(new Ajv({ strict: false, coerceTypes: true }));

/** Resolves references, and drops the `nullable` without a type that Ajv refuses. */
function plain(node) {
  if (Array.isArray(node)) return node.map(plain);
  if (typeof node !== "object" || node === null) return node;
  if (node.$ref) {
    const steps = node.$ref.split("/").slice(1);
    return plain(steps.reduce((parent, step) => parent[step], description));
  }
  const kept = Object.entries(node).filter(([key]) => key !== "nullable" || node.type);
  return Object.fromEntries(kept.map(([key, value]) => [key, plain(value)]));
}

/** The description allows unknown fields, in which a misspelt one would hide. */
function closed(schema) {
  if (schema.items) return { ...schema, items: closed(schema.items) };
  if (!schema.properties) return schema;
  const properties = Object.fromEntries(Object.entries(schema.properties).map(([key, each]) => [key, closed(each)]));
  return { ...schema, properties, additionalProperties: false };
}

export interface Operation {
  readonly id: string;
  /** The path's parameters, if the request is for this operation. */
  match(method: string, path: string): Record<string, string> | undefined;
  /** What is wrong with the request, if anything is. */
  fault(parameters: Record<string, string>, body: unknown): string | undefined;
}

export function operation(id: string): Operation {
  for (const [template, methods] of Object.entries<object>(description.paths)) {
    const [verb, spec] = Object.entries(methods).find(([, each]) => each.operationId === id) ?? [];
    if (!spec) continue;
    const pattern = new RegExp(`^${template.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`);
    const parameters = plain(spec.parameters ?? []);
    const parameterSchema = closed({
      properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])),
      required: parameters.filter(({ required }) => required).map(({ name }) => name),
    });
    const bodySchema = closed(plain(spec.requestBody?.content["application/json"].schema ?? {}));
    return {
      id,
      match(method, path) {
        const found = method.toLowerCase() === verb && pattern.exec(path);
        if (!found) return undefined;
        return Object.fromEntries(
          Object.entries(found.groups ?? {}).map(([key, text]) => [key, decodeURIComponent(text)]),
        );
      },
      fault(given, body) {
        if (!queries.validate(parameterSchema, { ...given })) return JSON.stringify(queries.errors);
        if (body === undefined) return spec.requestBody?.required ? "the body is missing" : undefined;
        return bodies.validate(bodySchema, body) ? undefined : JSON.stringify(bodies.errors);
      },
    };
  }
  throw new Error(`GitHub has no operation ${id}`);
}
