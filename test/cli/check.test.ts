import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { deployment, quota } from "../scenario.js";
import { folder, git, headroom, PROJECT, repository, SHOP, spawnHeadroom, write, yaml } from "./headroom.js";

const CHANGE = ["check", SHOP.after, "--base", SHOP.before];
const app = (replicas: number) => [quota({ pods: 4 }), deployment("cart", { replicas, requests: { cpu: "100m" } })];
const ESCAPE = "\u001b[";

describe("headroom check", () => {
  test.each([
    ["text", /^✖ The rollout of `shop\/cart` will stall/],
    ["markdown", /^### ❌ The rollout of `shop\/cart` will stall/],
    ["json", /^{\n {2}"schemaVersion": 1,\n {2}"conclusion": "failure"/],
    ["sarif", /"ruleId": "rollout-blocked"/],
  ])("fails the example's change, in %s", async (format, expected) => {
    const { code, stdout, stderr } = await headroom([...CHANGE, "--format", format]);
    expect({ code, stderr }).toEqual({ code: 1, stderr: "" });
    expect(stdout).toMatch(expected);
  });

  test("passes the example as it was, and the change too with --exit-zero", async () => {
    expect((await headroom(["check", SHOP.before])).code).toBe(0);
    expect(await headroom([...CHANGE, "--exit-zero"])).toMatchObject({ code: 0, stdout: expect.stringContaining("✖") });
  });

  test.each(["text", "sarif"])("reports in %s on a path that is only in a commit, and on a pipe", async (format) => {
    const root = repository([["2026-01-01", { "gone/app.yaml": app(5) }]]);
    rmSync(join(root, "gone"), { recursive: true });
    for (const path of ["gone", "gone/app.yaml"]) {
      const result = await headroom(["check", join(root, path), "--head", "main", "--format", format]);
      expect(result).toMatchObject({ code: 1, stderr: "" });
      expect(result.stdout).toContain(format === "sarif" ? '"gone/app.yaml"' : "app.yaml");
    }
    const script = 'printf %s "$1" | cat | "$0" "$2" check /dev/stdin --format "$3"';
    const piped = spawnSync(
      "sh",
      ["-c", script, process.execPath, yaml(app(5)), join(PROJECT, "dist/cli/main.js"), format],
      { encoding: "utf8" },
    );
    expect(piped).toMatchObject({ status: 1, stderr: "", stdout: expect.stringContaining("stdin.yaml") });
  });

  test("compares the work tree or a commit with a ref", async () => {
    const root = repository([["2026-01-01", { "app.yaml": app(2) }]]);
    write(root, { "app.yaml": app(5) });
    expect((await headroom(["check", root, "--base", "main"])).code).toBe(1);
    expect((await headroom(["check", root, "--base", "main", "--head", "main"])).stdout).toContain("no effect");
    git(root, ["commit", "-qam", "Grow"]);
    expect((await headroom(["check", root, "--base", "main~1", "--head", "main"])).code).toBe(1);
  });

  test("reads standard input", async () => {
    const { code, stdout } = await headroom(["check", "-", "--format", "json"], { stdin: yaml(app(5)) });
    expect(code).toBe(1);
    expect(JSON.parse(stdout).findings[0].rule).toBe("quota-exceeded");
  });

  test.each([
    [{}, {}, false],
    [{ isTTY: true }, {}, true],
    [{ isTTY: true }, { NO_COLOR: "1" }, false],
    [{ isTTY: true }, { NO_COLOR: "" }, true],
    [{ isTTY: true }, { TERM: "dumb" }, false],
    [{}, { FORCE_COLOR: "1" }, true],
    [{ isTTY: true }, { FORCE_COLOR: "0" }, false],
  ])("on %j with %j, colour is %s", async (terminal, env, coloured) => {
    expect((await headroom(CHANGE, { terminal, env })).stdout.includes(ESCAPE)).toBe(coloured);
  });
});

describe("a run that cannot be made", () => {
  test.each([
    [["check", "--bse", "x"], "Unknown option '--bse'. Did you mean --base?"],
    [["chek"], "Unknown command 'chek'. Did you mean check?"],
    [["check", "--format", "xml"], "Allowed choices are text, markdown, json, sarif"],
    [["check", "a", "b"], "Too many arguments"],
    [["check", "no-such\u001b[2J"], "no such file or folder"],
    [["check", SHOP.after, "--base", ""], "--base was given an empty value"],
    [["check", SHOP.after, "--base", "no-such-ref"], "`no-such-ref`"],
    [["check", SHOP.after, "--nodes", "no-such.json"], "`no-such.json`"],
    [["check", SHOP.after, "--config", join(SHOP.after, "shop/cart.yaml")], "cart.yaml"],
    [["check", "-"], "Standard input is empty"],
    [["check", "--fix", "--head", "HEAD"], "--fix edits the work tree"],
    [["what-if", "cart", "replicas", "10"], "like replicas=10"],
    [["what-if", "cart", "replica=10", SHOP.before], "did you mean `replicas`"],
    [["fit", "kart", SHOP.before], "`cart`"],
    [["namespace", "shoq", SHOP.before], "Did you mean `shop`?"],
    [["explain", "budgt"], "did you mean `budget`"],
    [["report", SHOP.after], "--out"],
    [["report", SHOP.after, "--out", "cart.yaml"], "cannot be `cart.yaml`"],
    [["report", SHOP.after, "--out", SHOP.after], "cannot be written"],
    [["history", "--samples", "1"], "2 or more"],
    [["history", "--since", "last spring"], "2026-01-31"],
  ])("%j gets one line and exit 2", async (args, cause) => {
    const { code, stdout, stderr } = await headroom(args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toMatch(/^headroom: \P{Cc}+\n$/u);
    expect(stderr).toContain(cause);
  });

  test("no command gets the help and exit 2, and --help exit 0", async () => {
    expect(await headroom([])).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("Usage:") });
    expect(await headroom(["check", "--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("--base") });
  });
});

describe("the process", () => {
  const many = () => folder({ "all.yaml": Array.from({ length: 400 }, (_, index) => deployment(`app-${index}`)) });

  test("gives a pipe all of a report that is larger than its buffer", async () => {
    const { code, stdout } = await spawnHeadroom(["check", many(), "--format", "json"]).ended;
    expect(code).toBe(0);
    expect(stdout.length).toBeGreaterThan(400_000);
    expect(JSON.parse(stdout).environments[0].workloads).toHaveLength(400);
  });

  test("keeps its verdict, in silence, when the reader goes away", async () => {
    const { child, ended } = spawnHeadroom(CHANGE);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 1, stderr: "" });
  });

  test("names files from the working directory in text, the repository in SARIF, and the path in JSON", async () => {
    const cwd = join(repository([["2026-01-01", { "clusters/one/app.yaml": app(5) }]]), "clusters");
    const [text, sarif, json] = await Promise.all(
      ["text", "sarif", "json"].map((format) => spawnHeadroom(["check", "one", "--format", format], { cwd }).ended),
    );
    expect(text.stdout).toContain("  one/app.yaml:");
    expect(sarif.stdout).toContain('"uri": "clusters/one/app.yaml"');
    expect(JSON.parse(json.stdout).findings[0].file).toBe("app.yaml");
  });
});
