import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { HttpClient } from "../../src/system/http/client.js";
import { folder, headroom } from "../cli/headroom.js";
import { lacks } from "../installed.js";
import { chart, describeRendering, PATH } from "../renderers/scenario.js";
import { allowing, basic, chartAnswers, demanding, gitAnswers, packaged, redirect, serve } from "./hosts.js";
import { privateAuthority, realProxy, realRegistry } from "./real-servers.js";
import { fromGit, fromRegistry, fromRepository, outcome, rules, taggedRepository, VERSIONS } from "./sources.js";

const PASSWORD = "correct-horse-battery";

/** Helm itself logs in and pushes two versions of `charts/web`. */
async function registryWithCharts() {
  const authority = privateAuthority();
  const { host } = await realRegistry(authority, "ci", PASSWORD);
  const home = folder({
    "1.tgz": await packaged(chart("web", { version: "1.0.0", cpu: "100m" })),
    "2.tgz": await packaged(chart("web", { version: "1.4.0", cpu: "140m" })),
  });
  const helm = (...args) =>
    promisify(execFile)("helm", [...args, "--ca-file", authority.file], { env: { PATH, HOME: home }, cwd: home });
  await helm("registry", "login", host, "--username", "ci", "--password", PASSWORD);
  for (const archive of ["1.tgz", "2.tgz"]) await helm("push", archive, `oci://${host}/charts`);
  return { host, home, authority };
}

describeRendering("real servers", () => {
  describe.skipIf(lacks("docker-registry", "htpasswd", "openssl", "tinyproxy"))(
    "a registry with TLS and a password",
    () => {
      it("shows what a version bump requests, directly and through a proxy, and says why when it cannot", async () => {
        const [{ host, home, authority }, proxy] = await Promise.all([registryWithCharts(), realProxy("me", "pw")]);
        const [base, head] = ["{ tag: 1.0.0 }", "{ semver: 1.x }"].map((ref) => folder(fromRegistry({ host }, ref)));
        const settings = folder({
          "hosts.yml": `version: 1\nhosts: [{ match: "${host}", username: ci, passwordEnv: CHART_PASSWORD }]`,
          "policy.yml": JSON.stringify(allowing({ host })),
        });
        const check = async (env, flags = ["--host-rules", join(settings, "hosts.yml")]) => {
          const { stdout, stderr } = await headroom(["check", head, "--base", base, "--format", "json", ...flags], {
            env: {
              PATH,
              HEADROOM_CACHE_DIR: folder(),
              SSL_CERT_FILE: authority.file,
              CHART_PASSWORD: PASSWORD,
              ...env,
            },
          });
          expect(stdout + stderr).not.toMatch(/correct-horse|wrong-horse/);
          const { environments, unmeasured } = JSON.parse(stdout);
          if (unmeasured.length > 0) return `${unmeasured[0].reason} ${unmeasured[0].remedy}`;
          const [{ base: before, head: after }] = environments[0].workloads;
          return `${before.podRequests.cpu} to ${after.podRequests.cpu}`;
        };
        const byPolicy = ["--config", join(settings, "policy.yml")];

        expect(await check({})).toBe("100m to 140m");
        expect(await check({ HOME: home }, byPolicy)).toBe("100m to 140m");
        expect(proxy.log()).not.toContain(host);
        expect(await check({ HTTPS_PROXY: proxy.url })).toBe("100m to 140m");
        expect(proxy.log()).toContain(`CONNECT ${host}`);

        expect(await check({}, byPolicy)).toMatch(/status 401.*a credential that may read it/);
        expect(await check({ CHART_PASSWORD: "wrong-horse" })).toContain("refused the credential");
        expect(await check({ SSL_CERT_FILE: "" })).toMatch(/authority that is not trusted.*SSL_CERT_FILE/);
      }, 180_000);
    },
  );

  describe.skipIf(lacks("openssl", "tinyproxy"))("a proxy", () => {
    it.each([
      ["https", "GIT_SSL_CAINFO"],
      ["https", "NODE_EXTRA_CA_CERTS"],
      ["http", "SSL_CERT_FILE"],
    ])(
      "carries charts and git alike over %s, with the authority in %s",
      async (scheme, variable) => {
        const [authority, proxy] = [privateAuthority(), await realProxy("me", "pw")];
        const tls = scheme === "https" ? authority.tls : undefined;
        const charts = await serve(demanding(basic("ci", PASSWORD), await chartAnswers(VERSIONS)), tls);
        const bases = await serve(demanding(basic("ci", PASSWORD), gitAnswers(taggedRepository())), tls);
        const scenario = {
          head: { ...fromRepository(charts.url, "1.0.0"), ...fromGit(`${bases.url}/team/base.git`) },
          remote: rules({ match: "127.0.0.1", credential: { username: "ci", password: PASSWORD } }),
        };
        const env = { [variable]: authority.file, [`${scheme}_proxy`]: proxy.url };

        expect(await outcome({ ...scenario, env: { ...env, NO_PROXY: "other.test, 127.0.0.0/8" } })).toBe(
          "shop/cart 1×100m, shop/web 2×100m",
        );
        expect(proxy.log()).not.toMatch(/CONNECT 127|GET http/);
        expect(await outcome({ ...scenario, env })).toBe("shop/cart 1×100m, shop/web 2×100m");
        for (const { host } of [charts, bases])
          expect(proxy.log()).toContain(tls ? `CONNECT ${host}` : `GET http://${host}/`);
        expect(await outcome({ ...scenario, env: { ...env, [`${scheme}_proxy`]: proxy.host } })).toMatchObject({
          kind: "fetch-failed",
          reason: expect.stringContaining(`The proxy \`${proxy.host}\` wants a valid user name and password`),
        });
      },
      120_000,
    );

    it("carries the client's `fetch` and its redirects", async () => {
      const [authority, proxy] = [privateAuthority(), await realProxy("me", "pw")];
      const plain = await serve((_, { headers }) => `${headers.accept} to ${headers.host}`);
      const secure = await serve(() => redirect(plain.url), authority.tls);
      const client = new HttpClient({ env: { ALL_PROXY: proxy.url, SSL_CERT_FILE: authority.file } });
      const response = await client.fetch(secure.url, { headers: { accept: "text/plain" } });
      expect(await response.text()).toBe(`text/plain to ${plain.host}`);
      await client.close();
      expect(proxy.log()).toContain(`CONNECT ${secure.host}`);
      expect(proxy.log()).toContain(`GET ${plain.url}/`);
    });
  });
});
