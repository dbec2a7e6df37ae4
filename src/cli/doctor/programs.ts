import { code, listed } from "../../prose.js";
import { requireGit } from "../../server/require-git.js";
import { findProgram } from "../../system/process.js";
import { type Diagnosis, orDiagnosis } from "./diagnosis.js";

const RENDERERS: Readonly<Record<string, readonly string[]>> = {
  Kustomize: ["kustomize", "kubectl"],
  Helm: ["helm"],
  Jsonnet: ["jsonnet"],
};

/** Whether this repository needs a renderer that is absent shows when it is read. */
export async function examinePrograms(env: NodeJS.ProcessEnv, forApp: boolean): Promise<Diagnosis[]> {
  const git = await orDiagnosis("Git", async () => {
    await requireGit(env);
    return [
      { subject: "Git", status: "good", message: "It is installed, and new enough to merge without a work tree." },
    ];
  });
  const found = Object.values(RENDERERS).flatMap((names) => names.find((name) => findProgram(name, env.PATH)) ?? []);
  const absent = Object.entries(RENDERERS).filter(([, names]) => !names.some((name) => found.includes(name)));
  const message = [
    ...(found.length > 0 ? [`Found ${listed(found.map(code))}.`] : []),
    ...absent.map(([tool, names]) => `To measure ${tool}, put ${names.map(code).join(" or ")} on the PATH.`),
  ].join(" ");
  const isInstalled = findProgram("git", env.PATH) !== undefined;
  return [
    ...git.map(
      (each): Diagnosis => (each.status === "error" && isInstalled && !forApp ? { ...each, status: "warning" } : each),
    ),
    { subject: "Renderers", status: absent.length === 0 ? "good" : forApp ? "warning" : "notice", message },
  ];
}
