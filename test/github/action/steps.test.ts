import { execFile } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { load } from "js-yaml";
import { describe, expect, it } from "vitest";
import { findProgram } from "../../../src/system/process.js";
import { folder, PROJECT } from "../../cli/headroom.js";
import { describeRendering, PATH } from "../../renderers/scenario.js";
import { cart, SHOP } from "../fake/manifests.js";
import { actOn, github, runnerEnv, useGitHub } from "./runner.js";

useGitHub();

const run = promisify(execFile);
const action = load(readFileSync(join(PROJECT, "action.yml"), "utf8"));
const KUSTOMIZED = { ...SHOP, "shop/kustomization.yaml": "resources: [quota.yaml, cart.yaml]\n" };

/** Runs the shell steps of action.yml, as on a runner whose cache service is off. */
async function runSteps(actionPath, pull, outer) {
  const runner = { ...runnerEnv(pull.repository, { pull_request: pull.json }), GITHUB_ACTION_PATH: actionPath };
  const inputOf = (name) => (name === "token" ? github.issueToken(1, "workflow") : action.inputs[name]?.default);
  for (const step of action.runs.steps.filter((each) => each.run)) {
    const own = Object.entries<string>(step.env ?? {}).map(([name, text]) => [
      name,
      inputOf(/inputs\.([\w-]+)/.exec(text)?.[1]) ?? "",
    ]);
    const env = { ...runner, ...outer, ...Object.fromEntries(own) };
    await run("bash", ["-euc", step.run], { env, cwd: runner.RUNNER_TEMP });
  }
  return readFileSync(runner.GITHUB_OUTPUT, "utf8");
}

describe("action.yml", () => {
  it("builds a plain commit from its sources, and runs it", { timeout: 300_000 }, async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    expect(await runSteps(PROJECT, pull, process.env)).toBe("conclusion=success\n");
    expect(pull.comments).toHaveLength(1);
  });

  it("restores and saves only where no other pull request can read or write", () => {
    const [restore, save] = action.runs.steps.filter(({ uses }) => uses?.startsWith("actions/cache/"));
    expect(restore.if.split(" && ")).toEqual(
      expect.arrayContaining([
        "github.event_name == 'pull_request'",
        "github.event.pull_request.head.repo.id == github.event.pull_request.base.repo.id",
      ]),
    );
    expect(restore.with["restore-keys"]).toMatch(/github\.event\.pull_request\.number \}\}-$/);
    expect(restore.with.key.startsWith(restore.with["restore-keys"])).toBe(true);
    expect(save.with).toEqual({ path: restore.with.path, key: expect.stringContaining("steps.restore.outputs") });
  });
});

describeRendering("the Action, with a repository that needs rendering", () => {
  it("runs from a release's bundle, with no sources, packages or npm", async () => {
    const [release, programs] = [folder(), folder()];
    cpSync(join(PROJECT, "scripts/prepare-action.sh"), join(release, "scripts/prepare-action.sh"));
    await run(process.execPath, [join(PROJECT, "scripts/bundle-action.mjs"), join(release, "bundle")]);
    for (const name of ["bash", "cp", "dirname", "git", "kubectl", "mkdir", "sh"]) {
      symlinkSync(findProgram(name, PATH), join(programs, name));
    }
    symlinkSync(process.execPath, join(programs, "node"));
    const policy = { ".github/capacity.yml": "rules:\n  best-effort: notice\n" };
    const pull = github.repository({ ...KUSTOMIZED, ...policy }).addPull(cart(3));

    expect(await runSteps(release, pull, { PATH: programs })).toBe("conclusion=success\n");
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining("2 → 3") }]);
    expect(readFileSync(join(release, "bundle/LICENCES.txt"), "utf8")).toContain("js-yaml");
  });

  it("asks for its cache to be saved when it has rendered something new", async () => {
    const env = { PATH, HEADROOM_RUNNER_CACHE: join(folder(), "cache") };
    const pull = github.repository(KUSTOMIZED).addPull(cart(3));
    expect((await actOn(pull, { ...env, INPUT_CACHE: "false" })).output).toBe("conclusion=success\n");
    expect(existsSync(env.HEADROOM_RUNNER_CACHE)).toBe(false);

    expect((await actOn(pull, env)).output).toBe("conclusion=success\ncache-grew=true\n");
    expect((await actOn(pull, env)).output).toBe("conclusion=success\n");
    pull.commit(cart(9));
    expect((await actOn(pull, env)).output).toBe("conclusion=failure\ncache-grew=true\n");
  });
});

it("the linter of workflows names a fault and its line", async () => {
  const workflow = readFileSync(join(PROJECT, "assets/workflow.yml"), "utf8").replace("github.ref", "github.reff");
  const file = join(folder({ "workflow.yml": workflow }), "workflow.yml");
  await expect(run(process.execPath, [join(PROJECT, "scripts/lint-workflows.mjs"), file])).rejects.toMatchObject({
    stderr: expect.stringMatching(/workflow\.yml:13:\d+: property "reff"/),
  });
});
