import { acceptancesIn } from "./acceptance.js";
import type { ReadAcceptances } from "./assess.js";
import { isByApp, listComments } from "./comments.js";
import { unlessRefused } from "./faults.js";
import type { Voice } from "./publish.js";
import type { PullRequest } from "./pull-request.js";
import type { AppWorkplace } from "./services.js";

export function appVoice({ appId }: AppWorkplace): Voice {
  return { marker: "report", wrote: (comment) => isByApp(comment, appId) };
}

export function acceptancesOn(place: AppWorkplace, pull: Pick<PullRequest, "number" | "baseBranch">): ReadAcceptances {
  return async () => acceptancesIn(place, pull, (await unlessRefused(listComments(place, pull.number))) ?? []);
}
