import { typeOf } from "../../kubernetes/classes.js";
import { Field } from "../../kubernetes/field.js";
import type { Kind } from "../../kubernetes/kind.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import type { Refusal } from "../../kubernetes/refusal.js";

/** What is wrong with an object. */
export interface Flaws {
  /** The object is not applied. */
  readonly refusals: readonly Refusal[];
  /** The object is applied, and this part of it is not counted. Each is a sentence. */
  readonly unmeasured: readonly string[];
}

/** A kind in which a product keeps its settings. */
export interface PlatformKind extends Kind {
  /** Text that every file with such an object holds, where the kind's name is too common to search for. */
  readonly searchText?: string;
  check?(manifest: Manifest): Flaws;
}

export interface Decoded<T> extends Flaws {
  readonly manifest: Manifest;
  readonly value: T;
}

export interface SettingsKind<T> extends PlatformKind {
  check(manifest: Manifest): Decoded<T>;
  /** Those of the objects that are of this kind. Every pod asks, so the answer is kept for each list. */
  in(objects: readonly Manifest[]): readonly Decoded<T>[];
}

export interface Decoding {
  readonly manifest: Manifest;
  /** Takes a sentence for each part that cannot be counted. */
  readonly unmeasured: string[];
}

export function settingsKind<T>(kind: PlatformKind, read: (root: Field, decoding: Decoding) => T): SettingsKind<T> {
  const check = weaklyCached((manifest: Manifest): Decoded<T> => {
    const root = Field.root(manifest.body);
    const unmeasured: string[] = [];
    return { manifest, value: read(root, { manifest, unmeasured }), refusals: root.refusals, unmeasured };
  });
  const isOwn = (manifest: Manifest): boolean => typeOf(manifest) === kind.type && (kind.only?.(manifest) ?? true);
  return { ...kind, check, in: weaklyCached((objects: readonly Manifest[]) => objects.filter(isOwn).map(check)) };
}

/**
 * For a kind of which only some objects bear on capacity. One with a field of the wrong type is read too, since that
 * field may be the one that would have said so.
 */
export function selectiveKind<T>(
  kind: Omit<PlatformKind, "only">,
  bears: (manifest: Manifest) => boolean,
  read: (root: Field, decoding: Decoding) => T,
): SettingsKind<T> {
  const { check } = settingsKind(kind, read);
  const verdict = weaklyCached((manifest: Manifest) => {
    const isFlawed = ({ refusals, unmeasured }: Flaws): boolean =>
      unmeasured.length > 0 || refusals.some(({ cause }) => cause !== "placeholder");
    return { isRead: bears(manifest) || isFlawed(check(manifest)) };
  });
  return settingsKind({ ...kind, only: (manifest) => verdict(manifest).isRead }, read);
}

export function weaklyCached<K extends object, V extends object>(compute: (key: K) => V): (key: K) => V {
  const cache = new WeakMap<K, V>();
  return (key) => {
    const value = cache.get(key) ?? compute(key);
    cache.set(key, value);
    return value;
  };
}
