import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { code } from "../prose.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import type { Route } from "./hosts.js";
import { type Answer, authorizationOf, basicAuthorization, bodyOf, isRefused, type Network } from "./network.js";

const MOST_PACK_BYTES = 512 * 2 ** 20;
const REFS = "/info/refs?service=git-upload-pack";
/** Some hosts serve git's protocol only to a client that calls itself git. */
const HEADERS = { "user-agent": "git/headroom", "git-protocol": "version=2" };

/** The first answer of git's protocol. What follows goes to wherever this one was redirected, as it does with git. */
export async function advertisementOf(network: Network, repository: Route): Promise<Answer> {
  const { url, credential } = repository;
  const route = { ...repository, url: new URL(url.origin + url.pathname.replace(/\/+$/, "") + REFS) };
  const ask = (authorization?: string): Promise<Answer> => network.request(route, authorization, { headers: HEADERS });
  const answer = await ask(credential && basicAuthorization(credential));
  // Most hosts take a token as the password, and some only as a bearer token.
  return credential && isRefused(answer) ? ask(authorizationOf(credential)) : answer;
}

/**
 * Lends `work` a loopback address that stands for a repository. Git itself then reaches no host and sees no credential,
 * and the rules for hosts, mirrors, proxies, certificates and retries are those of any other download.
 */
export async function withRelay<T>(
  network: Network,
  advertisement: Answer,
  work: (address: string) => Promise<T>,
): Promise<T> {
  const { route, authorization } = advertisement;
  bodyOf(advertisement);
  if (!advertisement.headers["content-type"]?.startsWith("application/x-git-upload-pack-advertisement")) {
    throw new RenderUnavailableError(
      `${code(route.url.origin + route.url.pathname)} does not speak git's smart protocol.`,
      {
        kind: "fetch-failed",
      },
    );
  }
  // Other users of the machine can reach the port, but cannot guess the path.
  const path = `/${randomUUID()}`;
  let failure: unknown;
  let awaited = 0;
  const answerTo = async (request: IncomingMessage): Promise<Answer> => {
    if (request.url === path + REFS) return advertisement;
    const headers = {
      ...HEADERS,
      accept: "application/x-git-upload-pack-result",
      "content-type": "application/x-git-upload-pack-request",
      ...(request.headers["content-encoding"] && { "content-encoding": request.headers["content-encoding"] }),
    };
    const message = { headers, body: await buffer(request), mostBytes: MOST_PACK_BYTES };
    return network.request({ ...route, url: new URL("../git-upload-pack", route.url) }, authorization, message);
  };
  const server = createServer(async (request, response) => {
    if (request.url !== path + REFS && request.url !== `${path}/git-upload-pack`) return response.writeHead(404).end();
    try {
      awaited++;
      const answer = await answerTo(request).finally(() => awaited--);
      const body = bodyOf(answer);
      return response.writeHead(200, { "content-type": answer.headers["content-type"] ?? "" }).end(body);
    } catch (error) {
      failure ??= error;
      return response.writeHead(502).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await work(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);
  } catch (error) {
    if (failure || awaited === 0) throw failure ?? error;
    // Git met its time limit while it waited for the host.
    const { origin, host } = route.url;
    const message = `${code(host)} did not answer in time.`;
    network.shared.transport.interruptions.set(origin, message);
    throw new RenderUnavailableError(message, { kind: "fetch-interrupted", host });
  } finally {
    server.close().closeAllConnections();
  }
}
