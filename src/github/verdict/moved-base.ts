import type { Comparison } from "../analysis/questions.js";
import type { PullRequest } from "../api/pull-requests.js";
import type { RepositoryContext } from "../context.js";
import { isInputError } from "../errors.js";
import type { Clone } from "../git/clone.js";
import { ask, changeOn } from "./change.js";
import { type Reach, reachOf, type Standing, type StandingCache, standingKey, standingOf } from "./standing.js";

/** Works out what a new tip of the base means for open pull requests, with git alone and no call to the API. */
export class MovedBase {
  /** The commits must have been fetched. */
  constructor(
    private readonly context: RepositoryContext & { readonly standings: StandingCache },
    private readonly defaults: Comparison["defaults"],
  ) {}

  /** Analyses a push once, and gives the test of whether it moves a pull request's verdict. */
  async afterPush(before: string, after: string): Promise<(pull: PullRequest) => Promise<boolean>> {
    const { clone, standings } = this.context;
    const comparison = { base: before, head: after, policyCommit: after, defaults: this.defaults };
    const landed = await ask(this.context, comparison, { kind: "change" }).then(reachOf, (error) => {
      if (!isInputError(error)) throw error;
      return undefined;
    });
    const isInPlace = landed && landed.namespaces.length > 0 && (await editsInPlace(clone, before, after));

    const staysApart = async ({ head }: PullRequest, { reach }: Standing): Promise<boolean> => {
      if (!isInPlace || !reach || overlap(reach, landed)) return false;
      return reach.files.length === 0 || editsInPlace(clone, await clone.mergeBase(after, head), head);
    };
    return async (pull) => {
      const isUnrelated = landed?.files.length === 0;
      const old = isUnrelated ? standings.get(this.keyOf(pull, before)) : await this.standing(pull, before);
      if (old && !isUnrelated && !(await staysApart(pull, old)))
        return (await this.standing(pull, after)).gist !== old.gist;
      standings.set(this.keyOf(pull, after), old);
      return false;
    };
  }

  async standing(pull: PullRequest, tip: string): Promise<Standing> {
    const { context, defaults } = this;
    const key = this.keyOf(pull, tip);
    const known = context.standings.get(key);
    if (known) return known;
    const change = await changeOn(context, pull, tip, { defaults, notes: [] });
    const standing = standingOf(await ask(context, change.comparison, { kind: "change", preview: true }), change);
    context.standings.set(key, standing);
    return standing;
  }

  private keyOf({ head }: PullRequest, tip: string): string {
    return standingKey(this.context.clone.directory, head, tip, this.defaults?.content);
  }
}

function overlap(a: Reach, b: Reach): boolean {
  return a.namespaces.some((name) => b.namespaces.includes(name)) || a.files.some((file) => b.files.includes(file));
}

const MOST_EDITED_LINES = 1000;
const IMAGE_OR_SIZE =
  /^[-+](\s*(?:- )?(?:image|tag|newTag|digest|replicas|replicaCount|m(?:in|ax)Replicas|(?:requests\.|limits\.)?(?:cpu|memory)):) +["']?\w/;

/**
 * Whether a change only gives images and sizes new values. Any other may change what is deployed where, and so bring
 * two namespaces together that were apart: an overlay is added, a folder is renamed, a patch is dropped.
 */
async function editsInPlace(clone: Clone, from: string, to: string): Promise<boolean> {
  const diff = (...flags: string[]): Promise<string> => clone.read(["diff-tree", "-r", ...flags, from, to]);
  const counts = (await diff("--numstat")).match(/^\S+\t\S+/gm)?.flatMap((pair) => pair.split("\t")) ?? [];
  if (!(counts.reduce((sum, count) => sum + Number(count), 0) <= MOST_EDITED_LINES)) return false;
  const files = (await diff("-p", "-U0")).split(/^diff --git .*\n/m).slice(1);
  return files.every((file) => {
    const [header = "", ...hunks] = file.split(/^@@ .*\n/m);
    return header.startsWith("index ") && hunks.every(keepsItsKeys);
  });
}

function keepsItsKeys(hunk: string): boolean {
  const lines = hunk.split("\n");
  const keysOf = (sign: string): (string | undefined)[] =>
    lines.filter((line) => line.startsWith(sign)).map((line) => IMAGE_OR_SIZE.exec(line)?.[1]);
  const [removed, added] = [keysOf("-"), keysOf("+")];
  return removed.length === added.length && removed.every((key, index) => key !== undefined && key === added[index]);
}
