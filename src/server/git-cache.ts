import { createHash } from "node:crypto";
import { join } from "node:path";
import { Clone } from "../github/clone.js";
import type { Job } from "../github/jobs.js";
import type { GitHub } from "../github/services.js";

/** One bare clone for each repository of each installation. */
export class GitCache {
  /** @param app authenticated as the App itself */
  constructor(
    private readonly directory: string,
    private readonly app: GitHub,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  cloneFor(job: Job, signal: AbortSignal): Clone {
    const url = job.repository.cloneUrl;
    const name = createHash("sha256").update(url).digest("hex").slice(0, 32);
    let token: Promise<string> | undefined;
    return new Clone({
      directory: join(this.directory, String(job.installation), `${name}.git`),
      url,
      token: () => (token ??= this.readToken(job)),
      env: this.env,
      signal,
    });
  }

  /** `octokit.auth()` would ask github.com even for an Enterprise Server, and for more rights than git needs. */
  private async readToken({ installation, repository }: Job): Promise<string> {
    const { data } = await this.app.rest.apps.createInstallationAccessToken({
      installation_id: installation,
      repositories: [repository.name],
      permissions: { contents: "read" },
    });
    return data.token;
  }
}
