import { chmodSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { readHostRules } from "../../src/remote/host-rules.js";
import { HostAccess } from "../../src/remote/hosts.js";
import { folder, headroom } from "../cli/headroom.js";
import { describeRendering, PATH } from "../renderers/scenario.js";
import {
  allowing,
  basic,
  chartAnswers,
  chartRepository,
  demanding,
  gitAnswers,
  redirect,
  registry,
  serve,
} from "./hosts.js";
import { fromGit, fromRegistry, fromRepository, outcome, rules, taggedRepository, VERSIONS } from "./sources.js";

const LOGIN = { username: "ci", password: "s3cret" };
const BASIC = basic("ci", "s3cret");
const LOOPBACK_ONLY = {
  resolve: async (name) => expect.unreachable(`${name} was looked up`),
  connect: (_address, port) => connect(port, "127.0.0.1"),
};
const NOTHING_DEPLOYED = { note() {}, hasHost: async () => false, hasRepository: async () => false };

describe("a file of host rules", () => {
  const read = (content, env = { P: "s3cret\n" }) => readHostRules(join(folder({ "h.yml": content }), "h.yml"), env);
  const RULES =
    "version: 1\nonlyListed: true\nhosts:\n  - match: a.test\n    mirror: https://m.test/a\n    username: ci\n    passwordEnv: P\n";

  it.each([
    ["plainly", RULES],
    ["with CRLF and a byte order mark", `\ufeff${RULES.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\ufeff${RULES}`, "utf16le")],
  ])("is read when written %s", (_, content) => {
    expect(read(content)).toEqual({
      onlyListed: true,
      hosts: [{ match: "a.test", mirror: "https://m.test/a", credential: LOGIN }],
    });
  });

  it.each([
    ["hosts: [{ match: a.test, username: ci, passwordEnv: UNSET }]", "name `UNSET`, which is not set"],
    ["hosts: [{ match: a.test, username: ci, password: s3cret }]", "name that with `passwordEnv`"],
    ["hosts: [{ match: a.test, passwordEnv: P }]", "`hosts[0]` needs a `username`"],
    ["hosts: [{ match: 'https://a.test/charts' }]", "`hosts[0].match` must be `host`"],
    ["hosts: [{ match: a.test, mirror: 'https://ci:s3cret@m.test' }]", "with no credentials"],
    ["onlylisted: true", "takes no `onlylisted`"],
    ["version: 2", "`version` must be 1"],
    ["hosts:\n  - password: s3cret\n    [", "do not parse at line"],
  ])("is refused for %j, without quoting a secret", (content, message) => {
    expect(() => read(content)).toThrow(message);
    expect(() => read(content)).not.toThrow("s3cret");
  });

  it("stops the command when it is missing", async () => {
    const { code, stderr } = await headroom(["check", folder()], { env: { HEADROOM_HOST_RULES: "/no/such.yml" } });
    expect([code, stderr]).toEqual([2, expect.stringContaining("/no/such.yml")]);
  });
});

describe("the allowed hosts", () => {
  const allowedHosts = ["Charts.test", "*.cdn.test", "one.test:8443", "docker.io"];
  const hosts = new HostAccess({ allowedHosts }, {}, NOTHING_DEPLOYED);
  it.each([
    "https://charts.test/a",
    "http://charts.test:81",
    "https://a.b.cdn.test",
    "https://one.test:8443",
    "https://auth.docker.io",
  ])("admit %s", async (url) => expect((await hosts.admit(url)).url.href).toBe(new URL(url).href));
  it.each([
    "https://charts.test.other.test",
    "https://charts.test@other.test",
    "https://xcdn.test",
    "https://one.test",
    "file://charts.test/a",
  ])("refuse %s", (url) => expect(hosts.admit(url)).rejects.toThrow(/not allowed|not fetched/));

  it("are only those with a rule under `onlyListed`, whatever the policy allows or trusts", async () => {
    const hostRules = { onlyListed: true, hosts: [{ match: "ruled.test" }] };
    const bounded = new HostAccess(
      { allowedHosts, trustDeployedHosts: true },
      { hostRules },
      { ...NOTHING_DEPLOYED, hasHost: async () => true },
    );
    const from = await bounded.admit("https://ruled.test");
    for (const route of [undefined, from])
      await expect(bounded.admit("https://charts.test", route)).rejects.toMatchObject({
        cause: { kind: "host-not-listed" },
      });
  });

  it("get no credential over plain HTTP, and no path outside their mirror", async () => {
    const ruled = new HostAccess(
      {},
      rules({ match: "a.test", credential: LOGIN }, { match: "b.test", mirror: "https://m.test/b/" }),
      NOTHING_DEPLOYED,
    );
    expect((await ruled.admit("https://a.test")).credential).toEqual(LOGIN);
    expect((await ruled.admit("http://a.test")).credential).toBeUndefined();
    expect((await ruled.admit("https://b.test/%2e%2e/../x?y")).url.href).toBe("https://m.test/b/x?y");
  });
});

describeRendering("a credential", () => {
  it.each([
    [LOGIN, BASIC],
    [{ token: "t0ken" }, "Bearer t0ken"],
  ])("%j opens a Helm repository and a git host", async (credential, header) => {
    const charts = await serve(demanding(header, await chartAnswers(VERSIONS)));
    const bases = await serve(demanding(header, gitAnswers(taggedRepository())));
    const head = { ...fromRepository(charts.url, "1.0.0"), ...fromGit(`${bases.url}/team/base`) };
    expect(await outcome({ head, remote: rules({ match: "127.0.0.1", credential }) })).toBe(
      "shop/cart 1×100m, shop/web 2×100m",
    );
  });

  it("reaches no other host through a redirect, an index or a token realm", async () => {
    const [charts, bases] = [await chartAnswers(VERSIONS), gitAnswers(taggedRepository())];
    const other = await serve((path, request) =>
      path === "/token" ? '{"token":"anonymous"}' : (charts(path) ?? bases(path, request)),
    );
    const redirecting = await serve((_, { url }) => redirect(other.url + url));
    const pointing = await serve(await chartAnswers(VERSIONS, `${other.url}/`));
    const oci = await registry(VERSIONS, { realm: `${other.url}/token` });
    const remote = rules(...[redirecting, pointing, oci].map(({ host }) => ({ match: host, credential: LOGIN })));
    for (const head of [
      fromRepository(redirecting.url, "1.0.0"),
      fromGit(`${redirecting.url}/a/b`),
      fromRepository(pointing.url, "1.0.0"),
      fromRegistry(oci, "{ tag: 1.0.0 }"),
    ])
      expect(await outcome({ head, remote, policy: allowing(other) })).toMatch(/×100m$/);
    expect(redirecting.authorizations).toContain(BASIC);
    expect(other.authorizations).toEqual([]);
  });

  it("is exchanged at the registry's own token service, from a rule, Docker's file or its helper", async () => {
    const oci = await registry(VERSIONS, { login: BASIC });
    const head = fromRegistry(oci, "{ tag: 1.0.0 }");
    const root = folder({
      "auths.json": JSON.stringify({ auths: { [`https://${oci.host}/v1/`]: { auth: btoa("ci:s3cret") } } }),
      "helper.json": JSON.stringify({ credHelpers: { [oci.host]: "test" } }),
      "docker-credential-test": `#!/bin/sh\n[ "$1 $(cat)" = "get ${oci.host}" ] && echo '{"Username":"ci","Secret":"s3cret"}'`,
    });
    chmodSync(join(root, "docker-credential-test"), 0o755);
    const withConfig = (name) => ({
      head,
      remote: { dockerConfigs: [join(root, "absent"), join(root, name)] },
      env: { PATH: `${root}:${PATH}` },
    });

    expect(await outcome({ head, remote: rules({ match: oci.host, credential: LOGIN }) })).toBe("shop/web 1×100m");
    for (const name of ["auths.json", "helper.json"])
      expect(await outcome({ ...withConfig(name), policy: allowing(oci) })).toBe("shop/web 1×100m");
    expect(await outcome(withConfig("auths.json"))).toMatchObject({ kind: "host-not-allowed" });
    expect(await outcome({ head, policy: allowing(oci) })).toMatchObject({ kind: "unauthorized" });
  });

  it("that is an identity token is posted to the token service", async () => {
    const service = await serve(async (_, request) =>
      new URLSearchParams(await text(request)).get("refresh_token") === "refresh"
        ? '{"access_token":"anonymous"}'
        : { status: 401 },
    );
    const oci = await registry(VERSIONS, { realm: service.url });
    const file = join(folder({ c: JSON.stringify({ auths: { [service.host]: { identitytoken: "refresh" } } }) }), "c");
    const scenario = { head: fromRegistry(oci, "{ tag: 1.0.0 }"), policy: allowing(oci, service) };
    expect(await outcome({ ...scenario, remote: { dockerConfigs: [file] } })).toBe("shop/web 1×100m");
  });
});

describeRendering("offline", () => {
  const offline = (more = {}) => ({ offline: true, wire: LOOPBACK_ONLY, ...more });

  it("a mirror on loopback is asked in a host's place, with the path appended and the rule's credential", async () => {
    const [charts, bases, oci] = [
      await chartAnswers(VERSIONS),
      gitAnswers(taggedRepository()),
      await registry(VERSIONS),
    ];
    const mirror = await serve(
      demanding(BASIC, (path, request) =>
        path.startsWith("/m/git/") ? bases(path, request) : charts(path.replace("/m/stable", "")),
      ),
    );
    const remote = offline(
      rules(
        { match: "*.example.test", mirror: `${mirror.url}/m`, credential: LOGIN },
        { match: "oci.test", mirror: oci.url },
      ),
    );
    const head = {
      ...fromRepository("https://charts.example.test/stable", "1.x"),
      ...fromGit("git@code.example.test:git/base.git"),
    };
    expect(await outcome({ head, remote })).toBe("shop/cart 1×100m, shop/web 2×140m");
    expect(mirror.requests).toContain("/m/git/base.git/info/refs?service=git-upload-pack");
    expect(await outcome({ head: fromRegistry({ host: "oci.test" }, "{ semver: '*' }"), remote })).toBe(
      "shop/web 1×200m",
    );
  });

  it("any other host is not looked up, and the cache is still read", async () => {
    const mirror = await chartRepository(VERSIONS);
    const scenario = {
      policy: allowing({ host: "charts.test" }),
      cacheDirectory: folder(),
      env: { HEADROOM_OFFLINE: "1" },
    };
    const [head, remote] = [fromRepository("https://charts.test", "1.0.0"), { wire: LOOPBACK_ONLY }];
    for (const each of [head, fromGit("https://charts.test/a/b")])
      expect(await outcome({ ...scenario, head: each, remote })).toMatchObject({
        kind: "offline",
        host: "charts.test",
      });
    await outcome({ ...scenario, head, remote: { ...remote, ...rules({ match: "charts.test", mirror: mirror.url }) } });
    expect(await outcome({ ...scenario, head, remote })).toBe("shop/web 2×100m");
  });
});
