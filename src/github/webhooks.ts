import type { Probot } from "probot";
import { z } from "zod";
import { JOB_VERSION, type JobQueue, type Task } from "./jobs.js";
import { pullRequestSchema } from "./pull-request.js";

const originSchema = z.object({
  installation: z.object({ id: z.int() }),
  repository: z.object({ name: z.string(), owner: z.object({ login: z.string() }), clone_url: z.string() }),
});

/** Turns events into jobs. No handler calls GitHub, so each delivery is answered at once. */
export function listen(app: Pick<Probot, "on">, queue: JobQueue): void {
  const add = ({ id, payload }: { id: string; payload: unknown }, task: Task): Promise<void> => {
    const { installation, repository } = originSchema.parse(payload);
    return queue.add({
      version: JOB_VERSION,
      delivery: id,
      installation: installation.id,
      repository: { owner: repository.owner.login, name: repository.name, cloneUrl: repository.clone_url },
      ...task,
    });
  };

  app.on(["pull_request.opened", "pull_request.synchronize", "pull_request.reopened"], (event) => {
    const seen = pullRequestSchema.parse(event.payload.pull_request);
    return add(event, { kind: "pull-request", pull: seen.number, seen });
  });
}
