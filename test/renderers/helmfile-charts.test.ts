import { expect, it } from "vitest";
import { git, repository, write } from "../cli/headroom.js";
import { allowing, chartRepository, gitServer, packaged } from "../remote/hosts.js";
import { outcome, VERSIONS } from "../remote/sources.js";
import { chart, describeRendering, environments, report } from "./scenario.js";

const releases = (chart, more = "") => `releases: [{ name: cart, namespace: shop, chart: "${chart}", ${more} }]\n`;
const declaring = (url) => `repositories: [{ name: ours, url: "${url}" }]\n`;

describeRendering("the chart of a Helmfile's release", () => {
  it("may come from a repository that an outer Helmfile declares", async () => {
    const server = await chartRepository(VERSIONS);
    const head = {
      "helmfile.yaml": `${declaring(server.url)}helmfiles: [shop.yaml]`,
      "shop.yaml": releases("ours/web", "version: 1.4.0"),
    };
    expect(await outcome({ head, policy: allowing(server) })).toBe("shop/cart 1×140m");
  });

  it("is at the version in the lock, so that an edit to the lock is measured", async () => {
    const server = await chartRepository(VERSIONS);
    const side = (version) => ({
      "helmfile.yaml": declaring(server.url) + releases("ours/web", "version: 1.x"),
      "helmfile.lock": `dependencies: [{ name: web, version: 2.0.0 }, { name: web, version: ${version} }]`,
    });
    expect(await outcome({ base: side("1.4.0"), head: side("1.0.0"), policy: allowing(server) })).toBe(
      "shop/cart 1×100m",
    );
  });

  it("may be an archive, at an address or in the repository", async () => {
    const server = await chartRepository(VERSIONS);
    const remote = { "helmfile.yaml": releases(`${server.url}/web-2.0.0.tgz`) };
    expect(await outcome({ head: remote, policy: allowing(server) })).toBe("shop/cart 1×200m");
    const local = { "helmfile.yaml": releases("./web.tgz"), "web.tgz": await packaged(chart("web", { cpu: "3" })) };
    expect(await outcome({ head: local })).toBe("shop/cart 1×3");
  });

  it("may be in git, by its address or through helm-git", async () => {
    const root = repository([]);
    write(root, chart("charts/site", { cpu: "700m" }));
    for (const args of [
      ["add", "-A"],
      ["commit", "-qm", "chart"],
      ["tag", "v1"],
    ])
      git(root, args);
    const server = await gitServer(root);
    const from = (helmfile) => outcome({ head: { "helmfile.yaml": helmfile }, policy: allowing(server) });
    const address = `${server.url}/team/charts.git`;
    expect(await from(releases(`git::${address}@charts/site?ref=v1`))).toBe("shop/cart 1×700m");
    expect(await from(declaring(`git+${address}@charts?ref=v1`) + releases("ours/web"))).toBe("shop/cart 1×700m");
    expect(await from(releases(`git::${address}@../..?ref=v1`))).toMatchObject({ kind: "fetch-failed" });
  }, 120_000);

  it("is part of the change when its revision moves, though its host is not allowed", async () => {
    const side = (ref) => ({ "helmfile.yaml": releases(`git::https://git.example.test/team/charts@web?ref=${ref}`) });
    expect((await report({ base: side("v1"), head: side("v2") })).conclusion).toBe("neutral");
  });

  it("goes to the context of the outer Helmfile where its own names none", async () => {
    const head = {
      ...chart("web"),
      "helmfile.yaml": `environments: { prod: { kubeContext: gke } }\n---\nhelmfiles: [inner.yaml]\n${releases("./web")}`,
      "inner.yaml": releases("./web").replace("cart", "pay"),
    };
    expect(Object.keys(await environments({ head }))).toEqual(["prod"]);
  });
});
