import { z } from "zod";
import { POLICY_PATH } from "../../policy/policy.js";
import type { Comparison } from "../analysis/questions.js";
import { causeOf, statusOf } from "../errors.js";
import type { RepositoryClient } from "./client.js";

const fileSchema = z.object({ content: z.string() });

/** The policy in the default branch of the owner's `.github` repository, which each repository's own overrides. */
export async function organisationDefaults({
  github,
  repo: { owner, repo },
}: RepositoryClient): Promise<{ defaults?: Comparison["defaults"]; notes: string[] }> {
  // There it is the repository's own policy, and a fault in it must stay mendable.
  if (repo === ".github") return { notes: [] };
  try {
    const { data } = await github.rest.repos.getContent({ owner, repo: ".github", path: POLICY_PATH });
    const content = fileSchema.safeParse(data).data?.content;
    return { defaults: content ? { file: `${owner}/.github:${POLICY_PATH}`, content } : undefined, notes: [] };
  } catch (error) {
    if (statusOf(error) === 404) return { notes: [] };
    return { notes: [`The organisation's defaults could not be read, so they were not applied. ${causeOf(error)}`] };
  }
}
