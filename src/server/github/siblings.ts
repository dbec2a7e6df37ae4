import { TransientError, unlessRefused } from "../../github/errors.js";
import type { Job } from "../../github/events/jobs.js";
import { remember } from "../../remember.js";
import type { Siblings } from "../../remote/settings.js";
import type { GitHubClients } from "./clients.js";

/** Each costs a call to GitHub, and a pull request chooses how many it names. */
const MOST_SIBLINGS = 100;

type Clients = Pick<GitHubClients, "readToken" | "doubtReadToken" | "opens">;

/** The repositories beside a job's own. GitHub gives a token only for one that the job's installation can read. */
export function siblingsOf({ installation, repository }: Job, clients: Clients): Siblings {
  const root = new URL(".", repository.cloneUrl).href;
  const tokens = new Map<string, Promise<string | undefined>>();
  // A fetch that met a token too new to work would leave the sibling unmeasured, and the check neutral.
  const workingToken = async (name: string): Promise<string | undefined> => {
    const token = await unlessRefused(clients.readToken(installation, name));
    if (token === undefined || (await clients.opens(`${root}${name}.git`, token))) return token;
    clients.doubtReadToken(installation, name);
    throw new TransientError(`GitHub refused the token that it gave for the repository ${name}`);
  };
  return {
    root,
    onlyDeployed: !repository.private,
    tokenFor: (name) =>
      remember(tokens, name.toLowerCase(), async () => (tokens.size < MOST_SIBLINGS ? workingToken(name) : undefined)),
  };
}
