import { currentPullRequest, type PullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { headOf } from "../git/clone.js";

export interface Newest {
  readonly pull: PullRequest;
  /** `outvoted` if the API shows another head, and `unconfirmed` if git does. */
  readonly doubt?: "outvoted" | "unconfirmed";
}

/**
 * A pull request as it stands. Events come late, and the API and git can each lag behind a push, with nothing in
 * `updated_at` to show it. So where the event and the API name different heads, git is asked too.
 * That lists every ref of the repository, which is why it is not done each time.
 */
export async function newestPullRequest(
  context: RepositoryContext,
  number: number,
  seen?: PullRequest,
  alwaysAskGit = false,
): Promise<Newest> {
  const told = await currentPullRequest(context, number, seen);
  const { head, formerHead } = seen ?? told;
  if (!told.open || (told.head === head && !alwaysAskGit)) return { pull: { ...told, formerHead } };

  const [inGit] = await context.clone.commitsAt([headOf(told).ref]);
  const isLater = Date.parse(told.updatedAt ?? "") > Date.parse(seen?.updatedAt ?? "");
  const bothLag = told.head === formerHead && !isLater;
  if (told.head !== head && (inGit === head || bothLag))
    return { pull: { ...told, head, formerHead }, doubt: "outvoted" };
  const pull = told.head === head ? { ...told, formerHead } : told;
  const isConfirmed = inGit === undefined || inGit === pull.head || inGit === pull.formerHead;
  return isConfirmed ? { pull } : { pull, doubt: "unconfirmed" };
}
