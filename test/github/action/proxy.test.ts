import { once } from "node:events";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { describe, expect, it, onTestFinished } from "vitest";
import { lacks } from "../../installed.js";
import { privateAuthority, realProxy } from "../../remote/real-servers.js";
import { cart, SHOP } from "../fake/manifests.js";
import { actOn, github, useGitHub } from "./runner.js";

useGitHub();

/** The same GitHub, behind TLS with a certificate of a private authority. */
async function behindTls() {
  const authority = privateAuthority();
  const server = createServer(authority.tls, (outer) => {
    const inner = connect(Number(new URL(github.url).port), "127.0.0.1");
    for (const socket of [outer, inner]) socket.on("error", () => socket.destroy());
    outer.pipe(inner).pipe(outer);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const url = `https://127.0.0.1:${server.address().port}`;
  const seen = { connections: 0 };
  server.on("connection", () => seen.connections++);
  return { authority, seen, env: { GITHUB_SERVER_URL: url, GITHUB_API_URL: `${url}/api/v3` } };
}

describe.skipIf(lacks("tinyproxy", "openssl"))("the API and git alike", () => {
  it.each([
    ["HTTPS_PROXY", "NODE_EXTRA_CA_CERTS"],
    ["https_proxy", "SSL_CERT_FILE"],
    ["ALL_PROXY", "GIT_SSL_CAINFO"],
  ])("go through the proxy in %s, and trust the authority in %s", async (proxyVariable, authorityVariable) => {
    const [{ authority, seen, env }, proxy] = [await behindTls(), await realProxy("ci", "secret")];
    const pull = github.repository(SHOP).addPull(cart(3));
    const { summary } = await actOn(pull, { ...env, [proxyVariable]: proxy.url, [authorityVariable]: authority.file });

    expect([summary, pull.comments.length]).toEqual([expect.stringContaining("This change fits"), 1]);
    expect(proxy.log().match(/CONNECT 127/g)).toHaveLength(seen.connections);
  });

  it("go round the proxy for a host in NO_PROXY", async () => {
    const [{ authority, env }, proxy] = [await behindTls(), await realProxy("ci", "secret")];
    const variables = { HTTPS_PROXY: proxy.url, NO_PROXY: "127.0.0.0/8", SSL_CERT_FILE: authority.file };
    const { exit } = await actOn(github.repository(SHOP).addPull(cart(3)), { ...env, ...variables });
    expect([exit, proxy.log().includes("CONNECT 127")]).toEqual([0, false]);
  });
});
