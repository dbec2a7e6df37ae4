import { describe, expect, it } from "vitest";
import { lacks } from "../../installed.js";
import { realProxy } from "../../remote/real-servers.js";
import { behindTls } from "../fake/behind-tls.js";
import { cart, SHOP } from "../fake/manifests.js";
import { actOn, github, useGitHub } from "./runner.js";

useGitHub();

const addressesOf = ({ host }) => ({ GITHUB_SERVER_URL: `https://${host}`, GITHUB_API_URL: `https://${host}/api/v3` });

describe.skipIf(lacks("tinyproxy", "openssl"))("the API and git alike", () => {
  it.each([
    ["HTTPS_PROXY", "NODE_EXTRA_CA_CERTS"],
    ["https_proxy", "SSL_CERT_FILE"],
    ["ALL_PROXY", "GIT_SSL_CAINFO"],
  ])("go through the proxy in %s, and trust the authority in %s", async (proxyVariable, authorityVariable) => {
    const [tls, proxy] = [await behindTls(github), await realProxy("ci", "secret")];
    const pull = github.repository(SHOP).addPull(cart(3));
    const { summary } = await actOn(pull, {
      ...addressesOf(tls),
      [proxyVariable]: proxy.url,
      [authorityVariable]: tls.authorityFile,
    });

    expect([summary, pull.comments.length]).toEqual([expect.stringContaining("This change fits"), 1]);
    expect(proxy.log().match(/CONNECT 127/g)).toHaveLength(tls.connections());
  });

  it("go round the proxy for a host in NO_PROXY", async () => {
    const [tls, proxy] = [await behindTls(github), await realProxy("ci", "secret")];
    const variables = { HTTPS_PROXY: proxy.url, NO_PROXY: "127.0.0.0/8", SSL_CERT_FILE: tls.authorityFile };
    const { exit } = await actOn(github.repository(SHOP).addPull(cart(3)), { ...addressesOf(tls), ...variables });
    expect([exit, proxy.log().includes("CONNECT 127")]).toEqual([0, false]);
  });
});
