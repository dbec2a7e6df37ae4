import { unlessRefused } from "../../github/errors.js";
import type { Job } from "../../github/events/jobs.js";
import { remember } from "../../remember.js";
import type { Siblings } from "../../remote/settings.js";
import type { GitHubClients } from "./clients.js";

/** Each costs a call to GitHub, and a pull request chooses how many it names. */
const MOST_SIBLINGS = 100;

/** The repositories beside a job's own. GitHub gives a token only for one that the job's installation can read. */
export function siblingsOf({ installation, repository }: Job, clients: Pick<GitHubClients, "readToken">): Siblings {
  const tokens = new Map<string, Promise<string | undefined>>();
  return {
    root: new URL(".", repository.cloneUrl).href,
    onlyDeployed: !repository.private,
    tokenFor: (name) =>
      remember(tokens, name.toLowerCase(), async () =>
        tokens.size < MOST_SIBLINGS ? unlessRefused(clients.readToken(installation, name)) : undefined,
      ),
  };
}
