import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runAction } from "../../src/github/action/run.js";
import { folder } from "../cli/headroom.js";
import { deployment, quota } from "../github/fake/manifests.js";
import { allowing, basic, chartAnswers, demanding, serve } from "../remote/hosts.js";
import { fromRepository, VERSIONS } from "../remote/sources.js";
import { describeRendering, PATH } from "../renderers/scenario.js";
import { world } from "./running-server.js";

const PASSWORD = "correct-horse-battery";
const REAL_WORKERS = { workers: undefined };
const BASE = { "app/kustomization.yaml": "resources: [cart.yaml]", "app/cart.yaml": deployment({ replicas: 9 }) };
const policyOf = (server) => ({ ".github/capacity.yml": JSON.stringify(allowing(server)) });

const overlay = (sibling, more = "") => ({
  "prod/quota.yaml": quota("4"),
  "prod/kustomization.yaml": `resources: [quota.yaml${sibling ? `, "${sibling.json.clone_url}//app?ref=${sibling.tip()}"` : ""}]\n${more}`,
});

/** A private chart repository, and the variables that open it. */
async function privateCharts() {
  const charts = await serve(demanding(basic("ci", PASSWORD), await chartAnswers(VERSIONS)));
  const rules = `hosts: [{ match: "${charts.host}", username: ci, passwordEnv: CHART_PASSWORD }]`;
  return { charts, file: join(folder({ "hosts.yml": rules }), "hosts.yml") };
}

describeRendering("the App's remote sources", () => {
  it("include a sibling that the installation can read, which no other installation is then served", async () => {
    const { github, server } = await world();
    await server({ PATH }, REAL_WORKERS);
    const sibling = github.repository(BASE);
    const [ours, theirs] = [1, 2].map((installation) =>
      Object.assign(github.repository(overlay(), { installation }), { private: true }),
    );

    expect((await ours.open(overlay(sibling))).check.output.summary).toContain("quota-exceeded");
    const scopes = github.requests.flatMap(({ body }) => body?.repositories?.join() ?? []);
    expect(new Set(scopes)).toEqual(new Set([ours.name, sibling.name]));
    const { conclusion, output } = (await theirs.open(overlay(sibling))).check;
    expect([conclusion, output.summary.includes("cart")]).toEqual(["neutral", false]);
  }, 120_000);

  it("wait for a sibling's new token to work", async () => {
    const { github, server } = await world();
    await server({ PATH }, { ...REAL_WORKERS, patience: {} });
    const [sibling, ours] = [github.repository(BASE), Object.assign(github.repository(overlay()), { private: true })];
    const tokens = [];
    github.interceptors.push(({ operation, url, token }) =>
      operation === "git" && url.includes(sibling.name) && tokens.push(token) <= 2 ? { status: 404 } : undefined,
    );
    expect((await ours.open(overlay(sibling))).check.output.summary).toContain("quota-exceeded");
    expect(new Set(tokens).size).toBe(1);
  }, 120_000);

  it("include, for a public repository, only the siblings that its base deploys from", async () => {
    const { github, server } = await world();
    await server({ PATH });
    const sibling = github.repository(BASE);
    expect((await github.repository(overlay()).open(overlay(sibling))).check.conclusion).toBe("neutral");
    const scaled = (count) => overlay(sibling, `replicas: [{ name: cart, count: ${count} }]`);
    expect((await github.repository(scaled(1)).open(scaled(9))).check.output.summary).toContain("quota-exceeded");
  }, 120_000);

  it("are opened by the server's host rules, and fetched anew for each installation", async () => {
    const [{ github, server }, { charts, file }] = [await world(), await privateCharts()];
    const { lines } = await server(
      { PATH, HEADROOM_HOST_RULES: file, CHART_PASSWORD: PASSWORD, LOG_LEVEL: "trace" },
      REAL_WORKERS,
    );
    for (const installation of [1, 2]) {
      const pull = await github
        .repository(fromRepository(charts.url, "1.0.0"), { installation })
        .open(fromRepository(charts.url, "2.0.0"));
      expect(pull.check).toMatchObject({ conclusion: "success", output: { summary: expect.stringContaining("400m") } });
    }
    expect(charts.requests.filter((path) => path === "/web-2.0.0.tgz")).toHaveLength(2);
    expect(JSON.stringify(lines)).not.toContain(PASSWORD);
  }, 120_000);

  it("are tried again as a job during an outage, and end as a check that could not run", async () => {
    const [{ github, server }, answers] = [await world(), await chartAnswers(VERSIONS)];
    let failures = 4;
    const charts = await serve((path) => (failures-- > 0 ? { status: 503 } : answers(path)));
    await server({ PATH }, { ...REAL_WORKERS, retryDelaysMs: [10] });
    const repository = github.repository({ ...policyOf(charts), ...fromRepository(charts.url, "1.x") });
    expect((await repository.open(fromRepository(charts.url, "2.x"))).check.conclusion).toBe("success");

    failures = Number.POSITIVE_INFINITY;
    expect((await repository.open(fromRepository(charts.url, "*"))).check).toMatchObject({
      conclusion: "failure",
      output: { title: "The check could not run", summary: expect.stringContaining("status 503") },
    });
  }, 120_000);
});

describeRendering("the Action's remote sources", () => {
  async function act(base, head, inputs = {}) {
    const { github } = await world();
    const pull = github.repository(base).addPull(head);
    const GITHUB_EVENT_PATH = join(github.directory, "event.json");
    writeFileSync(GITHUB_EVENT_PATH, JSON.stringify({ pull_request: pull.json }));
    const lines = [];
    const runner = {
      GITHUB_API_URL: `${github.url}/api/v3`,
      GITHUB_SERVER_URL: github.url,
      GITHUB_REPOSITORY: pull.repository.json.full_name,
      GITHUB_EVENT_PATH,
    };
    const exit = await runAction(
      { PATH, ...runner, INPUT_TOKEN: github.issueToken(1, "workflow"), ...inputs },
      (line) => lines.push(line),
    );
    return { exit, printed: lines.join("\n"), comment: pull.comments[0]?.body };
  }

  it("are opened by host rules, whose secrets no render command sees", async () => {
    const { charts, file } = await privateCharts();
    const { exit, comment } = await act(fromRepository(charts.url, "1.0.0"), fromRepository(charts.url, "2.0.0"), {
      INPUT_HOST_RULES: file,
      CHART_PASSWORD: PASSWORD,
      INPUT_RENDER_COMMAND: `\nother: env > ${file}.seen\n`,
    });
    expect([exit, comment]).toEqual([0, expect.stringContaining("400m")]);
    const seen = readFileSync(`${file}.seen`, "utf8");
    expect(seen).toContain("PATH=");
    expect(seen).not.toMatch(/correct-horse|ghs_/);
  }, 120_000);

  it("trust the deployed hosts when the input says so", async () => {
    const [base, head] = [2, 3].map((replicas) => fromRepository("https://charts.test", "1.0.0", replicas));
    const { comment } = await act(base, head, { HEADROOM_OFFLINE: "1", INPUT_TRUST_DEPLOYED_HOSTS: "true" });
    expect(comment).toContain("Headroom is offline");
  }, 120_000);

  it("fail the job during an outage", async () => {
    const charts = await serve(() => ({ status: 502 }));
    const base = { ...policyOf(charts), ...fromRepository(charts.url, "1.0.0") };
    expect(await act(base, fromRepository(charts.url, "2.0.0"))).toMatchObject({
      exit: 1,
      printed: expect.stringMatching(/could not run.*status 502/),
    });
  }, 120_000);

  it("refuse a render command on `pull_request_target`", async () => {
    const inputs = { GITHUB_EVENT_NAME: "pull_request_target", INPUT_RENDER_COMMAND: "true" };
    expect(await act(overlay(), BASE, inputs)).toMatchObject({
      exit: 1,
      printed: expect.stringContaining("is refused"),
    });
  });
});
