import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { create } from "tar";
import { onTestFinished } from "vitest";
import { folder } from "../cli/headroom.js";
import { chart } from "../renderers/scenario.js";

// Servers on loopback that speak the protocols of chart repositories, registries and git.

export function packaged(files): Promise<Buffer> {
  return buffer(create({ gzip: true, cwd: folder(files) }, Object.keys(files)));
}

/** `answer(path, request)` gives a body, or `{ status, headers, body }`, or undefined for 404. */
export async function serve(answer, tls = undefined) {
  const requests: string[] = [];
  const authorizations: string[] = [];
  const server = (tls ? createTlsServer : createServer)(tls ?? {}, async (request, response) => {
    requests.push(request.url);
    if (request.headers.authorization) authorizations.push(request.headers.authorization);
    const given = (await answer(new URL(request.url, "http://127.0.0.1").pathname, request)) ?? { status: 404 };
    const {
      status = 200,
      headers = {},
      body = "",
    } = typeof given === "string" || Buffer.isBuffer(given) ? { body: given } : given;
    response.writeHead(status, headers).end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const { port } = server.address();
  const host = `127.0.0.1:${port}`;
  return { host, port, url: `${tls ? "https" : "http"}://${host}`, requests, authorizations };
}

export const allowing = (...servers) => ({ render: { allowedHosts: servers.map(({ host }) => host) } });

/** Versions of the chart `web`, each with the CPU that it requests. */
async function archivesOf(versions) {
  return Promise.all(
    Object.entries(versions).map(async ([version, cpu]) => ({
      version,
      archive: await packaged(chart("web", { version, cpu })),
    })),
  );
}

export async function chartRepository(versions, root = "") {
  return serve(await chartAnswers(versions, root));
}

export async function chartAnswers(versions, root = "") {
  const archives = await archivesOf(versions);
  const entries = { web: archives.map(({ version }) => ({ version, urls: [`${root}web-${version}.tgz`] })) };
  return (path) =>
    path === "/index.yaml"
      ? JSON.stringify({ entries })
      : archives.find(({ version }) => path === `/web-${version}.tgz`)?.archive;
}

export const digestOf = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

/** Holds `charts/web`, and demands an anonymous token as public registries do. */
export async function registry(
  versions,
  { realm = undefined, blob = (archive) => archive, login = undefined, tls = undefined } = {},
) {
  const paths = new Map([["tags/list", JSON.stringify({ tags: Object.keys(versions) })]]);
  const digests = {};
  for (const { version, archive } of await archivesOf(versions)) {
    const manifest = JSON.stringify({
      layers: [{ mediaType: "application/vnd.cncf.helm.chart.content.v1.tar+gzip", digest: digestOf(archive) }],
    });
    digests[version] = digestOf(manifest);
    paths
      .set(`manifests/${version}`, manifest)
      .set(`manifests/${digests[version]}`, manifest)
      .set(`blobs/${digestOf(archive)}`, blob(archive));
  }
  const server = await serve((path, { headers }) => {
    if (path === "/token" && login && headers.authorization !== login) return { status: 401 };
    if (path === "/token") return JSON.stringify({ token: "anonymous" });
    if (headers.authorization === "Bearer anonymous") return paths.get(path.replace("/v2/charts/web/", ""));
    return {
      status: 401,
      headers: { "www-authenticate": `Bearer realm="${realm ?? `${server.url}/token`}",scope="pull"` },
    };
  }, tls);
  return { ...server, digests };
}

export const basic = (username, password) => `Basic ${btoa(`${username}:${password}`)}`;

export const demanding = (authorization, answer) => (path, request) =>
  request.headers.authorization === authorization
    ? answer(path, request)
    : { status: 401, headers: { "www-authenticate": 'Basic realm="test"' } };

export const redirect = (location) => ({ status: 301, headers: { location } });

/** Serves a repository under any path. */
export const gitServer = (root: string) => serve(gitAnswers(root));

export function gitAnswers(root: string) {
  return async (path, request) => {
    const isListing = path.endsWith("/info/refs");
    const child = spawn("git", ["upload-pack", "--stateless-rpc", ...(isListing ? ["--advertise-refs"] : []), root]);
    request.pipe(child.stdin.on("error", () => {}));
    const body = Buffer.concat([
      Buffer.from(isListing ? "001e# service=git-upload-pack\n0000" : ""),
      await buffer(child.stdout),
    ]);
    return {
      headers: { "content-type": `application/x-git-upload-pack-${isListing ? "advertisement" : "result"}` },
      body,
    };
  };
}
