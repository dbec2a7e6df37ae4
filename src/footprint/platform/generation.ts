import type { Manifest } from "../../kubernetes/manifest.js";
import type { NamespaceMetadata } from "../../kubernetes/namespace-metadata.js";
import { OBJECT_GENERATORS } from "../../platform/generators/index.js";
import type { Generated, GenerationContext } from "../../platform/generators/object-generator.js";
import { namespaceObjects } from "../../platform/settings/selectors.js";

/** What the platform's controllers add to the namespaces of one side. */
export class Generation {
  private readonly made = new Map<string | null, readonly Generated[]>();

  constructor(
    private readonly clusterObjects: readonly Manifest[],
    private readonly namespaces: ReadonlyMap<string | null, NamespaceMetadata>,
    private readonly withoutAssumptions: boolean,
    private readonly before: Generation | undefined,
  ) {}

  /** What was generated in a namespace that has been totalled. */
  in(namespace: string | null): readonly Generated[] {
    return this.made.get(namespace) ?? [];
  }

  /** All the objects of a namespace. Of two with one identity, the later counts. */
  complete(name: string | null, own: readonly Manifest[], outside: readonly Manifest[]): Manifest[] {
    const { clusterObjects } = this;
    const namespace = this.namespaces.get(name);
    const namespaceObject = namespaceObjects(clusterObjects).get(name);
    if (!namespace || (own.length === 0 && !namespaceObject)) return [...outside, ...own];
    // Without its Namespace object, a namespace that is new to the repository may be old in the cluster.
    const isNew = namespaceObject !== undefined && this.before?.made.has(name) === false;
    const context: GenerationContext = { namespace, namespaceObject, siblings: own, clusterObjects, isNew, outside };
    const generated = OBJECT_GENERATORS.flatMap((generator) => generator.generate(context));
    this.made.set(name, generated);
    return [
      ...outside.filter((earlier) => !OBJECT_GENERATORS.some(({ supersedes }) => supersedes?.(earlier, context))),
      ...own,
      ...generated.flatMap(({ manifest, assumption, otherwise }) =>
        assumption && this.withoutAssumptions ? (otherwise ?? []) : manifest,
      ),
    ];
  }
}
