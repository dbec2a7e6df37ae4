import { isGitOpsObject } from "../../deployers/gitops-objects.js";
import type { Edit, FileEdits } from "../../environments/account/edits.js";
import { inheritedInputs, ownInputs, type RenderedUnit } from "../../environments/account/rendered-unit.js";
import type { EnvironmentChange } from "../../environments/environment.js";
import { remember } from "../../remember.js";

/** A unit, and the environment that it is rendered for. */
export interface Reader {
  readonly environment: string;
  readonly unit: RenderedUnit;
}

/** GitOps objects find these by name, wherever they are defined. */
const REFERRED_TO = /^(ConfigMap|Secret|\w*Repository|HelmChart|Bucket|ArtifactGenerator)$/;
const MAY_DEPLOY = /^(Kustomization|Component|HelmRelease|Application|ApplicationSet|ResourceSet|\w+Transformer|List)$/;

/** Which changed files go into which units. */
export class Reach {
  readonly #readers = new Map<FileEdits, Reader[]>();
  readonly #files = new Map<RenderedUnit, FileEdits[]>();
  readonly #byPath = new Map<string, FileEdits>();
  readonly #changedAmong = new Map<ReadonlySet<string>, FileEdits[]>();
  readonly #referredTo: readonly FileEdits[];

  constructor(changes: readonly EnvironmentChange[], files: readonly FileEdits[]) {
    for (const each of files) this.#byPath.set(each.formerly ?? each.file, each).set(each.file, each);
    this.#referredTo = files.filter(({ edits }) =>
      edits?.some(({ place }) => REFERRED_TO.test(place.document?.kind ?? "")),
    );
    for (const { name, units = [] } of changes) {
      const held = new Set(units.flatMap((unit) => this.#among(ownInputs(unit))));
      for (const unit of units) {
        const reaching = this.#reaching(unit, held);
        this.#files.set(unit, reaching);
        for (const file of reaching) remember(this.#readers, file, () => []).push({ environment: name, unit });
      }
    }
  }

  /** The change to a file, by its path on either side. */
  editsTo(path: string): FileEdits | undefined {
    return this.#byPath.get(path);
  }

  readersOf(file: FileEdits): readonly Reader[] {
    return this.#readers.get(file) ?? [];
  }

  filesOf(unit: RenderedUnit): readonly FileEdits[] {
    return this.#files.get(unit) ?? [];
  }

  /** Those of a file's edits that can bear on a unit. Undefined where they were not read. */
  editsFor(unit: RenderedUnit, file: FileEdits): readonly Edit[] | undefined {
    return this.#among(ownInputs(unit)).includes(file) ? file.edits : file.edits?.filter((edit) => bearsOn(edit, unit));
  }

  /** @param held the changed files that the unit's environment reads */
  #reaching(unit: RenderedUnit, held: ReadonlySet<FileEdits>): FileEdits[] {
    const own = this.#among(ownInputs(unit));
    const inherited = inheritedInputs(unit);
    if (!unit.changed || inherited.length === 0) return own;
    const above = [...this.#among(inherited), ...this.#referredTo.filter((file) => held.has(file))];
    return [...new Set([...own, ...above.filter(({ edits }) => edits?.some((edit) => bearsOn(edit, unit)) ?? true)])];
  }

  #among(inputs: readonly ReadonlySet<string>[]): FileEdits[] {
    const changedIn = (paths: ReadonlySet<string>): FileEdits[] =>
      [...(paths.size < this.#byPath.size ? paths : this.#byPath.keys())].flatMap(
        (path) => (paths.has(path) && this.#byPath.get(path)) || [],
      );
    return [...new Set(inputs.flatMap((paths) => remember(this.#changedAmong, paths, () => changedIn(paths))))];
  }
}

/** Whether an edit to what deploys a unit can be about that unit, and not about an object beside it. */
function bearsOn({ place: { document } }: Edit, { deployed }: RenderedUnit): boolean {
  if (!document || REFERRED_TO.test(document.kind)) return true;
  const objects = [deployed.base?.by?.object, deployed.head?.by?.object].filter((object) => object !== undefined);
  const isOwnKind = objects.some((object) => object.kind === document.kind && isGitOpsObject(object));
  // Kustomize can put a prefix or a suffix on the name, and an Application or a Kustomization can deploy another.
  if (isOwnKind && document.kind === "HelmRelease")
    return objects.some(({ name }) => name.includes(document.name ?? ""));
  return isOwnKind || MAY_DEPLOY.test(document.kind);
}
