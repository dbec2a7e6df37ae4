import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf } from "../../files/yaml/fields.js";
import { isObject } from "../../kubernetes/manifest.js";
import { remember } from "../../remember.js";
import type { Checkout } from "../checkout.js";

const FILE_NAMES = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

const found = new WeakMap<Checkout, Map<string, string>>();

export function kustomizationIn(checkout: Checkout, folder: string): string | undefined {
  if (!checkout.isFolder(folder)) return undefined;
  const find = (): string =>
    FILE_NAMES.map((name) => (folder ? `${folder}/${name}` : name)).find((path) => checkout.has(path)) ?? "";
  return (
    remember(
      remember(found, checkout, () => new Map<string, string>()),
      folder,
      find,
    ) || undefined
  );
}

/** Kustomize reads keys in any case, by Unicode's rules. */
export function folded(key: string): string {
  return key.toUpperCase().toLowerCase();
}

/** The fields of an object by folded key. */
export function fieldsOf(document: Document): [key: string, field: Document][] {
  const keys = isObject(document.value) ? Object.keys(document.value) : [];
  return keys.map((key) => [folded(key), fieldOf(document, key)]);
}

/** A kustomization file, followed by what Flux or Argo CD adds to it. Lists add up, and the last scalar wins. */
export class Kustomization {
  readonly #fields = new Map<string, Document[]>();
  readonly #items = new Map<string, readonly Document[]>();

  constructor(statements: readonly Document[]) {
    for (const [key, field] of statements.flatMap(fieldsOf)) {
      if (field.value !== undefined && field.value !== null) remember(this.#fields, key, () => []).push(field);
    }
  }

  get keys(): string[] {
    return [...this.#fields.keys()];
  }

  all(key: string): Document[] {
    return this.#fields.get(key) ?? this.#fields.get(folded(key)) ?? [];
  }

  last(key: string): Document | undefined {
    return this.all(key).at(-1);
  }

  items(key: string): readonly Document[] {
    return remember(this.#items, key, () => this.all(key).flatMap((field) => itemsOf(field)));
  }
}

const alone = new WeakMap<Document, Kustomization>();

/** A file with nothing added is read once, however many builds include it. */
export function kustomizationOf(statements: readonly Document[]): Kustomization {
  const [only, another] = statements;
  return only && !another ? remember(alone, only, () => new Kustomization(statements)) : new Kustomization(statements);
}
