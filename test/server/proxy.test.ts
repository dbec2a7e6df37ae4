import { describe, expect, it } from "vitest";
import { behindTls } from "../github/fake/behind-tls.js";
import { cart, SHOP } from "../github/fake/manifests.js";
import { lacks } from "../installed.js";
import { realProxy } from "../remote/real-servers.js";
import { world } from "./running-server.js";

describe.skipIf(lacks("tinyproxy", "openssl"))("the App", () => {
  it("reaches the API and git through the proxy, and trusts a private authority", async () => {
    const [{ github, server }, proxy] = [await world(), await realProxy("ci", "secret")];
    const { host, authorityFile, connections } = await behindTls(github);
    await server({ GHE_HOST: host, GHE_PROTOCOL: "https", HTTPS_PROXY: proxy.url, SSL_CERT_FILE: authorityFile });
    const pull = github.repository(SHOP).addPull(cart(3));
    const repository = { ...pull.repository.json, clone_url: `https://${host}/${pull.repository.json.full_name}.git` };
    await github.deliver("pull_request", {
      action: "opened",
      number: 1,
      pull_request: pull.json,
      repository,
      installation: { id: 1 },
    });

    expect([pull.check.conclusion, pull.comments.length]).toEqual(["success", 1]);
    expect(proxy.log().match(/CONNECT 127/g)).toHaveLength(connections());
  });
});
