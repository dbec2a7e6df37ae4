import { expect, it } from "vitest";
import { deployment, quota } from "../github/fake/manifests.js";
import { allowing, chartAnswers, packaged, serve } from "../remote/hosts.js";
import { fromRepository } from "../remote/sources.js";
import { describeRendering, PATH } from "../renderers/scenario.js";
import { world } from "./running-server.js";

async function checkWhile(answer, base, head) {
  const [{ github, server }, charts] = [await world(), await serve(answer)];
  await server({ PATH }, { retryDelaysMs: [] });
  const policy = { ".github/capacity.yml": JSON.stringify(allowing(charts)) };
  return (await github.repository({ ...policy, ...base(charts.url) }).open(head(charts.url))).check;
}

describeRendering("a change that does not fit cannot pass because of a fault in", () => {
  it("the chart of the base alone", async () => {
    const answers = await chartAnswers({ "1.0.0": "100m", "2.0.0": "3" });
    const check = await checkWhile(
      (path) => (path.includes("1.0.0") ? { status: 503 } : answers(path)),
      (url) => ({ ...fromRepository(url, "1.0.0"), "clusters/prod/quota.yaml": quota("4") }),
      (url) => fromRepository(url, "2.0.0"),
    );
    expect(check.output.title).toBe("The check could not run");
  });

  it("a chart that makes the quota of another namespace", async () => {
    const blog = (replicas) => ({ "clusters/prod/blog.yaml": deployment({ namespace: "blog", replicas }) });
    const archive = await packaged({
      "web/Chart.yaml": "{apiVersion: v2, name: web, version: 1.0.0}",
      "web/templates/quota.yaml": quota("4", "blog"),
    });
    const answers = await chartAnswers({ "1.0.0": "1" });
    const checkWith = (chart) =>
      checkWhile(
        (path) => (path.endsWith(".tgz") ? chart : answers(path)),
        (url) => ({ ...fromRepository(url, "1.0.0"), ...blog(2) }),
        () => blog(9),
      );
    expect((await checkWith(archive)).output.title).toMatch(/exceed its quota/);
    expect((await checkWith({ status: 503 })).output.title).toBe("The check could not run");
  });

  it("an archive, half of which is sent as if it were whole", async () => {
    const answers = await chartAnswers({ "1.0.0": "500m" });
    const check = await checkWhile(
      (path) => (path.endsWith(".tgz") ? answers(path).subarray(0, 200) : answers(path)),
      (url) => ({ ...fromRepository(url, "1.0.0"), "clusters/prod/quota.yaml": quota("4") }),
      (url) => fromRepository(url, "1.0.0", 9),
    );
    expect(check.output.title).toBe("The check could not run");
  });
});
