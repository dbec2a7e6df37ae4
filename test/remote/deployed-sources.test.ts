import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { memoryTree } from "../../src/index.js";
import { isPublicAddress } from "../../src/system/http/connector.js";
import { lacks } from "../installed.js";
import { application, deployment, describeRendering, object, report } from "../renderers/scenario.js";
import { chartAnswers, gitAnswers, redirect, serve } from "./hosts.js";
import { privateAuthority } from "./real-servers.js";
import { fromGit, fromRepository, outcome, taggedRepository, VERSIONS } from "./sources.js";

const PUBLIC = "93.184.215.14";
const CHARTS = "https://charts.example.test";

/** An internet of one server. Whatever address the client connects to, the connection goes to loopback. */
async function internet(addresses = {}) {
  const authority = privateAuthority();
  const [charts, bases] = [await chartAnswers(VERSIONS), gitAnswers(taggedRepository())];
  const hosts = [];
  const server = await serve((path, request) => {
    hosts.push(request.headers.host);
    const [, target, rest] = /^\/to\/([^/]+)(.*)/.exec(request.url) ?? [];
    if (target) return redirect(decodeURIComponent(target) + rest);
    return path.startsWith("/git/") ? bases(path, request) : charts(path);
  }, authority.tls);
  const connected = [];
  const wire = {
    resolve: async (name) => addresses[name]?.() ?? [PUBLIC],
    connect(address, port) {
      connected.push(address);
      return connect(port === 443 || port === 80 ? server.port : port, "127.0.0.1");
    },
  };
  const check = ({ env = {}, remote = {}, ...scenario }) =>
    outcome({
      policy: { render: { trustDeployedHosts: true } },
      remote: { wire, ...remote },
      env: { SSL_CERT_FILE: authority.file, ...env },
      ...scenario,
    });
  return { check, hosts, connected, server };
}

const bump = (url) => ({ base: fromRepository(url, "1.0.0"), head: fromRepository(url, "2.0.0") });
const via = (target) => `${CHARTS}/to/${encodeURIComponent(target)}`;

describeRendering("trust in the deployed hosts", () => {
  describe.skipIf(lacks("openssl"))("when it is on", () => {
    it("fetches charts and bases from what the base deploys from, by policy or by flag, and in an audit", async () => {
      const { check, connected } = await internet();
      expect(await check(bump(CHARTS))).toBe("shop/web 2×200m");
      expect(await check({ ...bump(CHARTS), policy: {}, remote: { trustDeployedHosts: true } })).toBe(
        "shop/web 2×200m",
      );
      expect(await check({ head: fromRepository(CHARTS, "1.0.0") })).toBe("shop/web 2×100m");
      const url = "https://code.example.test/git/base";
      expect(await check({ base: fromGit(url, "main"), head: fromGit(url) })).toBe("shop/cart 1×100m");
      expect(new Set(connected)).toEqual(new Set([PUBLIC]));
    });

    it("counts an environment that the change does not reach, and a host that only rendering shows", async () => {
      const { check } = await internet();
      const elsewhere = fromRepository(CHARTS, "1.0.0", 1, "clusters/test/web.yaml");
      expect(await check({ base: elsewhere, head: { ...elsewhere, ...fromRepository(CHARTS, "1.4.0") } })).toBe(
        "shop/web 2×140m",
      );
      const patched = (version) => ({
        ...fromRepository("https://placeholder.test", version),
        "clusters/prod/kustomization.yaml": `resources: [web.yaml]\npatches: [{ target: { kind: HelmRepository }, patch: '[{ "op": "replace", "path": "/spec/url", "value": "${CHARTS}" }]' }]`,
      });
      expect(await check({ base: patched("1.0.0"), head: patched("2.0.0") })).toBe("shop/web 2×200m");
    });

    it("leaves unmeasured a host that the change introduces, though the base mentions it", async () => {
      const { check, hosts } = await internet();
      const mention = `# ${CHARTS}\n${object("v1", "ConfigMap", "links", `data: { url: "${CHARTS}" }`)}---\n${deployment("cart")}`;
      const base = { "clusters/prod/cart.yaml": mention };
      const head = { ...base, ...fromRepository(CHARTS, "1.0.0") };
      const refused = { kind: "host-not-allowed", trust: "not-deployed" };
      expect(await check({ base, head })).toMatchObject(refused);
      expect(await check({ head, remote: { deployedTree: memoryTree(base) } })).toMatchObject(refused);
      expect(hosts).toEqual([]);
    });

    it("follows a redirect, but only over HTTPS and to a public address", async () => {
      const { check, hosts, connected } = await internet({ "inner.example.test": () => ["10.0.0.8", "fd00::8"] });
      expect(await check(bump(via("https://cdn.example.test")))).toBe("shop/web 2×200m");
      expect(await check(bump(via("http://cdn.example.test")))).toMatchObject({ trust: "not-https" });
      for (const url of [via("https://inner.example.test"), via("https://127.0.0.1"), "https://inner.example.test"])
        expect(await check(bump(url))).toMatchObject({ trust: "not-public" });
      expect(await check({ head: fromGit("https://inner.example.test/git/base") })).toMatchObject({
        trust: "not-public",
      });
      expect(new Set(hosts)).toEqual(new Set(["charts.example.test", "cdn.example.test"]));
      expect(new Set(connected)).toEqual(new Set([PUBLIC]));
    });

    it("connects to the address that it checked, and names that address to a proxy", async () => {
      let lookups = 0;
      const { check, connected, server } = await internet({
        "charts.example.test": () => (lookups++ === 0 ? ["10.0.0.8", PUBLIC] : ["10.0.0.8"]),
      });
      await check(bump(CHARTS));
      expect(connected).toEqual([PUBLIC]);

      const asked = [];
      const proxy = createServer().on("connect", ({ url }, client) => {
        asked.push(url);
        client.write("HTTP/1.1 200 OK\r\n\r\n");
        const upstream = connect(server.port, "127.0.0.1");
        for (const socket of [client, upstream]) socket.on("error", () => {});
        client.pipe(upstream).pipe(client);
      });
      await once(proxy.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => void proxy.close());
      const env = { HTTPS_PROXY: `127.0.0.1:${proxy.address().port}` };
      expect(await check({ ...bump("https://cdn.example.test"), env })).toBe("shop/web 2×200m");
      expect(new Set(asked)).toEqual(new Set([`${PUBLIC}:443`]));
    });
  });

  it("is off by default, and the report offers it", async () => {
    const head = { "app.yaml": application("site", `repoURL: ${CHARTS}\nchart: web\ntargetRevision: 1.0.0`) };
    const { unmeasured } = await report({ head, remote: { offline: true } });
    expect(unmeasured).toMatchObject([{ remedy: expect.stringContaining("trustDeployedHosts: true") }]);
  });
});

describe("a public address", () => {
  it.each([PUBLIC, "2606:2800:21f:cb07::1", `::ffff:${PUBLIC}`])("is %s", (address) =>
    expect(isPublicAddress(address)).toBe(true),
  );
  it.each(
    "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.2 169.254.1.1 172.31.0.1 192.168.0.1 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fd00::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1::1 example.test".split(
      " ",
    ),
  )("is not %s", (address) => expect(isPublicAddress(address)).toBe(false));
});
