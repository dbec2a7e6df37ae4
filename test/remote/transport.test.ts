import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { describeRendering } from "../renderers/scenario.js";
import { allowing, chartAnswers, gitAnswers, serve } from "./hosts.js";
import { freePort } from "./real-servers.js";
import { fromGit, fromRepository, outcome, taggedRepository, VERSIONS } from "./sources.js";

describeRendering("a fetch that fails", () => {
  it("is tried again after a busy answer or a broken connection, for charts and git alike", async () => {
    const [charts, bases] = [await chartAnswers(VERSIONS), gitAnswers(taggedRepository())];
    const tries = new Map();
    const server = await serve((path, request) => {
      tries.set(path, (tries.get(path) ?? 0) + 1);
      if (tries.get(path) === 1) return { status: 503 };
      if (tries.get(path) === 2) return void request.socket.destroy();
      return charts(path) ?? bases(path, request);
    });
    const head = { ...fromRepository(server.url, "1.0.0"), ...fromGit(`${server.url}/a/b`) };
    expect(await outcome({ head, policy: allowing(server) })).toBe("shop/cart 1×100m, shop/web 2×100m");
  });

  it.each([
    [503, "fetch-interrupted", 4],
    [429, "fetch-interrupted", 4],
    [404, "fetch-failed", 1],
    [403, "unauthorized", 1],
  ])("with status %i has the cause %s after %i tries", async (status, kind, tries) => {
    const server = await serve(() => ({ status }));
    const heads = [fromRepository(server.url, "1.0.0"), fromGit(`${server.url}/a/b`)];
    const found = await Promise.all(heads.map((head) => outcome({ head, policy: allowing(server) })));
    expect(found).toMatchObject([{ kind }, { kind }]);
    expect(server.requests).toHaveLength(2 * tries);
  });

  it("names what went wrong with the connection", async () => {
    const [closed, plain] = [await freePort(), await serve(() => "")];
    const wire = {
      resolve: (name) =>
        Promise.reject(Object.assign(new Error(), { code: name === "gone.test" ? "ENOTFOUND" : "EAI_AGAIN" })),
      connect: (_address, port) => connect(port, "127.0.0.1"),
    };
    const policy = { render: { allowedHosts: ["127.0.0.1", "gone.test", "slow.test"] } };
    const hosts = [`127.0.0.1:${closed}`, plain.host, "gone.test", "slow.test"];
    const found = await Promise.all(
      hosts.map((host) => outcome({ head: fromRepository(`https://${host}`, "1.0.0"), policy, remote: { wire } })),
    );
    expect(found.map(({ kind, reason }) => `${kind}: ${reason.split("` ").at(-1)}`)).toEqual([
      "fetch-interrupted: refused the connection.",
      "fetch-failed: does not speak HTTPS.",
      "fetch-failed: is not a name that DNS knows.",
      "fetch-interrupted: could not be looked up, since DNS did not answer.",
    ]);
  });
});

describeRendering("a server that compresses", () => {
  it.each([true, false])("is understood, where an archive is really compressed again: %s", async (twice) => {
    const charts = await chartAnswers(VERSIONS);
    const server = await serve((path) => ({
      headers: { "content-encoding": "gzip" },
      body: twice || path === "/index.yaml" ? gzipSync(charts(path)) : charts(path),
    }));
    expect(await outcome({ head: fromRepository(server.url, "1.0.0"), policy: allowing(server) })).toBe(
      "shop/web 2×100m",
    );
  });
});
