import { z } from "zod";
import { commitId } from "./pull-requests.js";

/** What a merge queue is about to merge. */
export interface MergeGroup {
  readonly base: string;
  readonly head: string;
  /** The queue's temporary branch. */
  readonly ref: string;
}

export const mergeGroupSchema = z
  .object({ base_sha: commitId, head_sha: commitId, head_ref: z.string().default("refs/heads/gh-readonly-queue") })
  .transform((group): MergeGroup => ({ base: group.base_sha, head: group.head_sha, ref: group.head_ref }));
