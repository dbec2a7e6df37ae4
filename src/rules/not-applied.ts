import { isGitOpsObject } from "../deployers/gitops-objects.js";
import { leavesOf } from "../files/yaml/fields.js";
import type { FieldPath, Manifest } from "../kubernetes/manifest.js";
import { identify } from "../kubernetes/objects.js";
import { code } from "../prose.js";
import { differsAt } from "../transition/deployer/live-fields.js";
import type { NotApplied } from "../transition/deployer/step.js";
import { aboutObject } from "./problems/identity.js";
import type { Rule } from "./rule.js";
import { named } from "./wording/phrases.js";

/** A key on the way to a field that moves a figure. */
const SIZING = /^(resources|hard|limits|requests|storage|size|instances|parallelism|(min|max)?replica(s|Count))$/i;

const COUNTED: Readonly<Record<NotApplied["when"], string>> = {
  never: "The figures leave the edit out.",
  delayed: "The figures show what happens once it is applied.",
  perhaps: "The figures count the edit as applied.",
};

export const notApplied: Rule = {
  id: "not-applied",
  severity: "notice",
  summary: "The edit does not reach the cluster yet: suspended, ignored or pinned",
  explanation:
    "The deployer is suspended, keeps to an earlier revision or chart version, ignores the field, or never updates the object. An edit that is only held back is counted, and an error that needs it is a warning. An edit that is never applied is left out of the figures. Edits that move no figure are not reported.",
  remedy: "Lift the setting that the finding names, or make the same edit in the cluster.",
  *check({ transition, footprints, namespaces, before }) {
    const edits = transition?.deployer.notApplied ?? [];
    if (edits.length === 0) return;
    const claims = [...namespaces, ...(before?.namespaces ?? [])].flatMap(({ inventory }) => inventory.claims);
    const takingRoom = new Set(
      [...footprints, ...(before?.footprints ?? []), ...claims].map(({ manifest }) => identify(manifest)),
    );
    const reported = new Set<string>();
    // What a GitOps object deploys is reported in its place, unless it cannot be rendered or is not followed.
    const shown = new Set(
      edits.filter((edit) => !isGitOps(edit) && sizingEdit(edit)).map(({ setting }) => setting.clause),
    );
    for (const edit of edits) {
      const { manifest, setting, when } = edit;
      const isRemoval = edit.before === manifest;
      const isWhole = isRemoval || !edit.before;
      if (isGitOps(edit) && (isWhole || shown.has(setting.clause))) continue;
      const path = isWhole ? undefined : sizingEdit(edit);
      if (
        !(isWhole ? takingRoom.has(identify(manifest)) || isSized(manifest) : path) ||
        reported.has(identify(manifest))
      )
        continue;
      reported.add(identify(manifest));
      const subject = `${manifest.kind} ${named(manifest)}`;
      const what = isRemoval
        ? `The removal of ${subject}`
        : path
          ? `The edit to ${code(path.slice(-2).join("."))} of ${subject}`
          : `The new ${subject}`;
      yield {
        ...aboutObject(manifest),
        describe: () => ({
          location: isRemoval ? setting.locate() : manifest.source.locate(path ?? []),
          title: `${what} ${when === "perhaps" ? "may not be applied" : when === "never" ? "is not applied" : "is not applied yet"}`,
          message: `${setting.clause.replace(/^./, (letter) => letter.toUpperCase())}. ${COUNTED[when]}`,
          remedy: setting.remedy || "Make the same edit in the cluster.",
        }),
      };
    }
  },
};

function isGitOps({ manifest }: NotApplied): boolean {
  return isGitOpsObject(manifest);
}

function sizingPaths({ body }: Manifest): FieldPath[] {
  return [...leavesOf(body.spec, ["spec"])]
    .map(([path]) => path)
    .filter((path) => path.some((step) => SIZING.test(String(step))));
}

function isSized(manifest: Manifest): boolean {
  return sizingPaths(manifest).length > 0;
}

/** The first field that moves a figure, and that differs within what is not applied. */
function sizingEdit({ manifest, before = manifest, path: within = [] }: NotApplied): FieldPath | undefined {
  return [...sizingPaths(manifest), ...sizingPaths(before)].find(
    (path) => within.every((step, depth) => step === path[depth]) && differsAt(manifest.body, before.body, path),
  );
}
