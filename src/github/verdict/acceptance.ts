import { createHmac, timingSafeEqual } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { shortDigest } from "../../system/digest.js";
import type { RepositoryClient } from "../api/client.js";
import { type Comment, isByApp } from "../api/comments.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { Blocker } from "./blockers.js";

/**
 * An acceptance is kept in the App's reply to the command, so it needs no database.
 * Anyone with write access can edit that reply, so its last line is a seal: the data, and a signature
 * over the data, the words above it, the repository, the pull request, its base branch and the reply's own id.
 * A reply that is edited, copied or moved no longer matches its seal.
 */
export interface Acceptance {
  readonly user: string;
  readonly reason: string;
  readonly blockers: readonly Blocker[];
}

interface Signer extends Pick<RepositoryClient, "repo"> {
  readonly appId: number;
  readonly signingKey: string;
}

type AcceptedPullRequest = Pick<PullRequest, "number" | "baseBranch">;

const SEAL = /<!-- headroom:acceptance v1 ([\w.]+) ([0-9a-f]{64}) -->\s*$/;

export function looksLikeRecord(body: string): boolean {
  return body.includes("<!-- headroom:acceptance ");
}

/** Tells one record's text from another's. White space does not count, as in the signature. */
export function recordDigest(body: string): string {
  return shortDigest(body.replace(/\s+/g, ""));
}

/** The body that makes comment `id` the record of an acceptance. */
export function seal(
  signer: Signer,
  pull: AcceptedPullRequest,
  id: number,
  words: string,
  acceptance: Acceptance,
): string {
  // Two hyphens may not stand inside an HTML comment.
  const data = deflateRawSync(JSON.stringify(acceptance)).toString("base64url").replaceAll("-", ".");
  return `${words}\n<!-- headroom:acceptance v1 ${data} ${sign(signer, pull, id, words, data).toString("hex")} -->`;
}

export function acceptancesIn(signer: Signer, pull: AcceptedPullRequest, comments: readonly Comment[]): Acceptance[] {
  return comments.flatMap((comment) => {
    const { id, body = "" } = comment;
    const match = isByApp(comment, signer.appId) ? SEAL.exec(body) : null;
    const [, data = "", signature = ""] = match ?? [];
    if (!match) return [];
    const expected = sign(signer, pull, id, body.slice(0, match.index), data);
    if (!timingSafeEqual(expected, Buffer.from(signature, "hex"))) return [];
    return JSON.parse(inflateRawSync(Buffer.from(data.replaceAll(".", "-"), "base64url")).toString()) as Acceptance;
  });
}

/** White space is left out of what is signed, since GitHub may change line ends. */
function sign(
  { repo, signingKey }: Signer,
  pull: AcceptedPullRequest,
  id: number,
  words: string,
  data: string,
): Buffer {
  // The key may sign webhooks too. With a key of its own, neither kind of signature can pass for the other.
  const key = createHmac("sha256", signingKey).update("headroom acceptance v1").digest();
  const signed = [repo.owner, repo.repo, pull.number, pull.baseBranch, String(id), words.replace(/\s+/g, ""), data];
  return createHmac("sha256", key).update(JSON.stringify(signed)).digest();
}
