import { join } from "node:path";
import { valueAt } from "../../kubernetes/manifest.js";
import type { HttpClient } from "../../system/http/client.js";
import { affectedNamespacesCache } from "../analysis/affected-namespaces.js";
import { AnalysisCaches, answer } from "../analysis/answer.js";
import { retryingClient } from "../api/retrying-client.js";
import type { RepositoryContext } from "../context.js";
import { PartialClone } from "../git/partial-clone.js";
import { analysisSettingsFrom, requiredVariable } from "./inputs.js";
import { workflowCommand } from "./workflow-commands.js";

export type Print = (line: string) => void;

export interface Run {
  readonly env: NodeJS.ProcessEnv;
  /** A folder that is removed after the run. */
  readonly scratch: string;
  readonly cacheDirectory: string | undefined;
  readonly http: HttpClient;
  readonly print: Print;
}

/** The workflow's repository, as the App's code expects to find it. */
export async function repositoryContext({
  env,
  scratch,
  cacheDirectory,
  http,
  print,
}: Run): Promise<RepositoryContext> {
  const token = requiredVariable(env, "INPUT_TOKEN");
  const [owner = "", repo = ""] = requiredVariable(env, "GITHUB_REPOSITORY").split("/");
  const url = `${requiredVariable(env, "GITHUB_SERVER_URL")}/${owner}/${repo}.git`;
  const { signal } = new AbortController();
  const directory = join(scratch, "clone.git");
  const clone = new PartialClone({ directory, url, token: async () => token, env, signal });
  const settings = {
    cacheDirectory: cacheDirectory ?? join(scratch, "cache"),
    ...(await analysisSettingsFrom(env)),
  };
  const caches = new AnalysisCaches();
  const tell = (fields: object, message: string): void =>
    print(workflowCommand("notice", `${message}. ${valueAt(fields, ["cause"]) ?? ""}`));
  return {
    github: retryingClient({
      apiUrl: requiredVariable(env, "GITHUB_API_URL"),
      fetch: http.fetch,
      authorization: async () => `token ${token}`,
    }),
    repo: { owner, repo },
    clone,
    analyse: (question) =>
      clone.whileFetchingFiles((fetchFiles) => answer(question, { ...settings, fetchFiles }, caches)),
    affectedNamespaces: affectedNamespacesCache(),
    log: { info: tell, warn: tell, error: tell },
    signal,
  };
}
