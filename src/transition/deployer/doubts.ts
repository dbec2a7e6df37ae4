import type { EnvironmentChange } from "../../environments/environment.js";
import { sameMeaning } from "../../kubernetes/equivalence.js";
import type { Manifest } from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import { deployerStep } from "./step.js";

export interface DeployerDoubts {
  /** The change without what deployers may not apply, and without what someone may delete by hand. */
  readonly certain: EnvironmentChange;
  /** Says what is in doubt in these namespaces, or else anywhere. */
  explain(namespaces: readonly (string | null)[]): string;
}

/** Undefined where the deployers surely do what is counted. */
export function deployerDoubts(change: EnvironmentChange): DeployerDoubts | undefined {
  const { base, head } = change;
  const { leftBehind, notApplied } = deployerStep(base.manifests, head.manifests);
  const unsure = notApplied.filter(({ when }) => when !== "never");
  const guessed = head.manifests.filter(({ applied }) => applied?.doubt);
  const forced = editedAmong(
    head.manifests.filter(({ applied }) => applied?.perhapsRecreated),
    base.manifests,
  );
  const reasons = [
    ...forced.map((manifest) => ({
      manifest,
      text: `The sync passes if it is forced, or the Job is deleted first: ${manifest.applied?.perhapsRecreated?.clause}.`,
    })),
    ...leftBehind.map(({ manifest, setting }) => ({
      manifest,
      text: `That holds until what the change removes is deleted: ${setting.clause}.`,
    })),
    ...unsure.map(({ manifest, setting }) => ({
      manifest,
      text: `That holds once the change is applied, and it may not be yet: ${setting.clause}.`,
    })),
    ...guessed.map((manifest) => ({ manifest, text: manifest.applied?.doubt ?? "" })),
  ];
  if (reasons.length === 0) return undefined;

  const idsOf = (items: readonly { manifest: Manifest }[]): Set<string> =>
    new Set(items.map(({ manifest }) => identify(manifest)));
  const [deleted, undone, unknown] = [idsOf(leftBehind), idsOf(unsure), new Set(guessed.map(identify))];
  const before = base.manifests
    .filter((manifest) => !unknown.has(identify(manifest)))
    .map((manifest) => (deleted.has(identify(manifest)) ? { ...manifest, applied: undefined } : manifest));
  const asForced = ({ applied, ...rest }: Manifest): Manifest => ({
    ...rest,
    applied: applied && { ...applied, recreated: applied.perhapsRecreated },
  });
  const after = [
    ...head.manifests
      .filter((manifest) => !undone.has(identify(manifest)) && !unknown.has(identify(manifest)))
      .map((manifest) => (forced.includes(manifest) ? asForced(manifest) : manifest)),
    ...before.filter((manifest) => undone.has(identify(manifest))),
  ];
  return {
    certain: { ...change, base: { ...base, manifests: before }, head: { ...head, manifests: after } },
    explain(namespaces) {
      const near = reasons.filter(({ manifest }) => namespaces.includes(manifest.namespace));
      return [...new Set((near.length > 0 ? near : reasons).map(({ text }) => text))].slice(0, 2).join(" ");
    },
  };
}

function editedAmong(manifests: readonly Manifest[], base: readonly Manifest[]): Manifest[] {
  if (manifests.length === 0) return [];
  const earlier = new Map(base.map((manifest) => [identify(manifest), manifest.body]));
  return manifests.filter((manifest) => !sameMeaning(earlier.get(identify(manifest)) ?? manifest.body, manifest.body));
}
