import { z } from "zod";
import { InputError } from "../../input-error.js";
import { POLICY_PATH } from "../../policy/policy.js";
import { code } from "../../prose.js";
import type { Comparison } from "../analysis/questions.js";
import { causeOf, isTransient, statusOf } from "../errors.js";
import type { RepositoryClient } from "./client.js";

/** Above 1 MB, GitHub gives an empty `content` with the encoding `none`. */
const fileSchema = z.object({ content: z.string(), encoding: z.literal("base64").optional() });

/**
 * The policy in the default branch of the owner's `.github` repository, which each repository's own overrides.
 * It may hold the only quota, so a check goes on without it only if GitHub says that there is none for this token.
 */
export async function organisationDefaults({
  github,
  repo: { owner, repo },
}: RepositoryClient): Promise<{ defaults?: Comparison["defaults"]; notes: string[] }> {
  // There it is the repository's own policy, and a fault in it must stay mendable.
  if (repo === ".github") return { notes: [] };
  const file = `${owner}/.github:${POLICY_PATH}`;
  const unreadable = (why: string): InputError =>
    new InputError(`The organisation's defaults in ${code(file)} could not be read. ${why}`);
  try {
    const { data } = await github.rest.repos.getContent({ owner, repo: ".github", path: POLICY_PATH });
    const { content } = fileSchema.safeParse(data).data ?? {};
    if (content === undefined) throw unreadable("They must be a file of at most 1 MB.");
    return { defaults: content ? { file, content } : undefined, notes: [] };
  } catch (error) {
    const status = statusOf(error);
    if (status === undefined || isTransient(error)) throw error;
    if (status === 404) return { notes: [] };
    if (status !== 403 || !/not accessible by/i.test(String(error))) throw unreadable(causeOf(error));
    return { notes: [`The organisation's defaults could not be read, so they were not applied. ${causeOf(error)}`] };
  }
}
