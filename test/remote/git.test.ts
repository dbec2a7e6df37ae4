import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { advertisementOf, withRelay } from "../../src/remote/git-relay.js";
import { RemoteSession } from "../../src/remote/session.js";
import { git } from "../cli/headroom.js";
import { deployment, describeRendering, fluxKustomization, fluxSource } from "../renderers/scenario.js";
import { allowing, gitAnswers, gitServer, redirect, serve } from "./hosts.js";
import { FILE, fromGit, outcome, taggedRepository } from "./sources.js";

const TAGS = {
  "v1.0.0": "100m",
  "v1.4.0": "140m",
  "v1.5": "150m",
  "v1.6.0-rc.1": "160m",
  "v2.0.0": "200m",
  "shop/1.1.0": "110m",
};

describeRendering("a git source", () => {
  it("is followed to the same path with `.git`", async () => {
    const bases = gitAnswers(taggedRepository());
    const server = await serve((path, request) => {
      if (path.includes(".git/")) return bases(path, request);
      return request.method === "GET" ? redirect(request.url.replace("/base/", "/base.git/")) : undefined;
    });
    const head = { "prod/kustomization.yaml": `resources: ["${server.url}/team/base//app?ref=v1.0.0"]` };
    expect(await outcome({ head, policy: allowing(server) })).toBe("shop/cart 1×100m");
  });

  it("follows a range of tags, each deployer in its own way", async () => {
    const root = taggedRepository(TAGS);
    git(root, ["branch", "3.x", "v1.0.0"]);
    const server = await gitServer(root);
    const [url, policy] = [`${server.url}/team/base`, allowing(server)];
    const flux = (range) => ({
      [FILE]:
        fluxSource("GitRepository", "theirs", `url: ${url}\nref: { semver: "${range}" }`) +
        fluxKustomization("apps", "./app", "", "{ kind: GitRepository, name: theirs, namespace: shop }"),
    });
    expect(await outcome({ head: fromGit(url, "1.*"), policy })).toBe("shop/cart 1×150m");
    expect(await outcome({ head: fromGit(url, "1.*", "tagPrefix: shop/"), policy })).toBe("shop/cart 1×110m");
    expect(await outcome({ head: fromGit(url, "3.x"), policy })).toBe("shop/cart 1×100m");
    expect(await outcome({ head: flux("1.x"), policy })).toBe("shop/cart 1×140m");
    expect(await outcome({ head: flux("9.x"), policy })).toMatchObject({
      reason: expect.stringContaining("no tag that matches `9.x`"),
    });
  }, 120_000);

  it("at a short commit id is that commit, in this repository too, unless a branch has the name", async () => {
    const root = taggedRepository(TAGS);
    git(root, ["branch", "deadbeef", "v2.0.0"]);
    const short = execFileSync("git", ["-C", root, "rev-parse", "--short=7", "v1.4.0"], { encoding: "utf8" }).trim();
    const server = await gitServer(root);
    const at = (revision) =>
      outcome({
        head: { ...fromGit(`${server.url}/team/base`, revision), "app/cart.yaml": deployment("cart", { cpu: "9" }) },
        policy: allowing(server),
      });
    expect(await at(short)).toBe("shop/cart 1×140m");
    expect(await at("deadbeef")).toBe("shop/cart 1×200m");
    expect(await at("0000000")).toMatchObject({
      reason: expect.stringContaining("has no branch, tag or commit `0000000`"),
    });
  }, 120_000);
});

it("a git host that stalls until git is stopped counts as interrupted, and a stranger's request is not relayed", async () => {
  const bases = gitAnswers(taggedRepository());
  let stalled: () => void;
  const server = await serve((path, request) =>
    request.method === "GET" ? bases(path, request) : new Promise(() => stalled()),
  );
  const limitsNow = () => ({ seconds: 600, outputBytes: 1 });
  const session = new RemoteSession({
    policy: allowing(server).render,
    settings: {},
    env: {},
    cacheDirectory: undefined,
    limitsNow,
  });
  const { network } = session.side({ note() {} });
  const advertisement = await advertisementOf(network, await network.hosts.admit(`${server.url}/a/b`));
  let stranger: Response;
  const stopped = withRelay(network, advertisement, async (address) => {
    stranger = await fetch(new URL("/git-upload-pack", address), { method: "POST" });
    await new Promise((resolve) => {
      stalled = resolve;
      fetch(`${address}/git-upload-pack`, { method: "POST", body: "0000" }).catch(() => {});
    });
    throw new Error("stopped");
  });
  await expect(stopped).rejects.toMatchObject({ cause: { kind: "fetch-interrupted" } });
  expect([stranger.status, server.requests.length]).toEqual([404, 2]);
  await session.close();
});
