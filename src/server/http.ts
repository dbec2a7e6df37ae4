import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { Log } from "../github/log.js";
import { InputError } from "../input-error.js";
import type { Metrics } from "./metrics.js";
import type { Settings } from "./settings.js";
import type { Answer, WebhookRoute } from "./webhook-route.js";

export interface Routes {
  readonly webhooks: WebhookRoute;
  readonly metrics: Metrics;
  readonly log: Log;
  isDraining(): boolean;
}

const FINE = { status: 200, text: "ok" };
const DRAINING = { status: 503, text: "The server is stopping." };
/** GitHub Enterprise Server gives a delivery this long, and github.com less. */
const REQUEST_MS = 30_000;
/** Longer than a load balancer keeps a connection idle, or it would send an event into one that is just closing. */
const KEEP_ALIVE_MS = 75_000;

export async function listenForHttp({ host, port, webhookPath }: Settings, routes: Routes): Promise<Server> {
  const { webhooks, metrics, log, isDraining } = routes;
  const withoutSlash = (path: string): string => path.replace(/\/$/, "");
  const answer = async (request: IncomingMessage): Promise<Answer> => {
    const path = withoutSlash(request.url?.split("?")[0] ?? "");
    if (request.method === "POST" && path === withoutSlash(webhookPath)) {
      const result = isDraining() ? DRAINING : await webhooks.answer(request);
      metrics.webhooks.inc({ status: result.status });
      return result;
    }
    if (path === "/healthz" || path === "/ping") return FINE;
    if (path === "/readyz") return isDraining() ? DRAINING : FINE;
    if (path === "/metrics") return { status: 200, text: await metrics.registry.metrics() };
    return { status: 404, text: "Not found." };
  };

  const timeouts = { requestTimeout: REQUEST_MS, keepAliveTimeout: KEEP_ALIVE_MS };
  const server = createServer(timeouts, async (request, response) => {
    const { status, text } = await answer(request).catch((error): Answer => {
      log.error({ err: error }, "A request failed");
      return { status: 500, text: "The request failed." };
    });
    // Plain text, in the version that Prometheus looks for.
    response.writeHead(status, { "content-type": metrics.registry.contentType }).end(`${text.trimEnd()}\n`);
  });
  await once(server.listen(port, host), "listening").catch((error: Error) => {
    throw new InputError(`The server cannot listen on ${host}:${port}: ${error.message}.`);
  });
  return server;
}
