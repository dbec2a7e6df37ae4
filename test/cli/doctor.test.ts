import { generateKeyPairSync, verify } from "node:crypto";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { load } from "js-yaml";
import { describe, expect, it, onTestFinished } from "vitest";
import { findProgram } from "../../src/system/process.js";
import { SHOP } from "../github/fake/manifests.js";
import { folder, headroom, PROJECT, repository } from "./headroom.js";

async function doctor(args, env = {}) {
  const { code, stdout, stderr } = await headroom(["doctor", ...args, "--format", "json"], { env });
  expect(stderr).toBe("");
  const told = JSON.parse(stdout).diagnoses.map(({ subject, status, message }) => [subject, `${status}: ${message}`]);
  return { code, ...Object.fromEntries(told) };
}

const saying = (pattern) => expect.stringMatching(pattern);

describe("headroom doctor", () => {
  it("finds nothing to mend in a sound repository", async () => {
    const { code, stdout } = await headroom(["doctor", folder(SHOP)]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/✔ Manifests\n {2}Found 1 workload in .*Nothing stands in the way/s);
  });

  it("names a missing program as an error only where the repository needs it", async () => {
    const PATH = folder();
    symlinkSync(findProgram("git", process.env.PATH), join(PATH, "git"));
    expect(await doctor([folder(SHOP)], { PATH })).toMatchObject({ code: 0, Renderers: saying(/^notice.*`helm`/) });

    const kustomized = folder({ ...SHOP, "shop/kustomization.yaml": "resources: [cart.yaml]\n" });
    expect(await doctor([kustomized], { PATH })).toMatchObject({
      code: 1,
      "A missing program": saying(/^error.*`kustomize`.*Install.*shop\/kustomization.yaml/),
    });
    expect(await doctor([folder(SHOP)], { PATH: folder() })).toMatchObject({ code: 1, Git: saying(/^error.*PATH/) });
  });

  it("names a fault in the policy, and an entry that matches nothing", async () => {
    const withPolicy = (text) => doctor([folder({ ...SHOP, ".github/capacity.yml": text })]);
    expect(await withPolicy("gaet: {}\n")).toMatchObject({ code: 1, "Policy and input": saying(/^error.*`gate`/) });
    expect(
      await withPolicy("environments:\n  prodd:\n    namespaces: { shop: { quota: { pods: 9 } } }\n"),
    ).toMatchObject({
      Policy: saying(/^warning: Line 2: No environment has that name/),
    });
  });

  it("names a host that is not allowed, and the setting that allows it", async () => {
    const base = "resources: ['https://git.example.test/acme/base.git//web?ref=v1']\n";
    expect(await doctor([folder({ "web/kustomization.yaml": base }), "--offline"])).toMatchObject({
      code: 1,
      "Fetching from `git.example.test`": saying(/^error.*trustDeployedHosts/),
    });
  });
});

describe("headroom doctor --app", () => {
  const newKeys = () => generateKeyPairSync("rsa", { modulusLength: 2048 });
  const pemOf = ({ privateKey }) => privateKey.export({ type: "pkcs1", format: "pem" });
  const keys = newKeys();
  const manifest = load(readFileSync(join(PROJECT, "app.yml"), "utf8"));
  const ALL = { permissions: manifest.default_permissions, events: manifest.default_events };

  async function envFor({ app = ALL, installations = [ALL], url = "https://a.example.test/api/github/webhooks" } = {}) {
    const answers = {
      "/api/v3/app": { name: "Headroom", html_url: "https://example.test/apps/headroom", ...app },
      "/api/v3/app/installations": installations.map((each) => ({ html_url: "https://example.test/1", ...each })),
      "/api/v3/app/hook/config": { url },
    };
    const server = createServer((request, response) => {
      const [header, claims, signature] = request.headers.authorization.split(" ")[1].split(".");
      const isSigned = verify(
        "sha256",
        Buffer.from(`${header}.${claims}`),
        keys.publicKey,
        Buffer.from(signature, "base64url"),
      );
      const body = isSigned ? answers[request.url.split("?")[0]] : { message: "A JSON web token could not be decoded" };
      response.writeHead(isSigned ? 200 : 401, { "content-type": "application/json" }).end(JSON.stringify(body));
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const GHE_HOST = `127.0.0.1:${server.address().port}`;
    return { APP_ID: "7", PRIVATE_KEY: pemOf(keys), WEBHOOK_SECRET: "secret", GHE_HOST, GHE_PROTOCOL: "http" };
  }

  it("passes an App that has what app.yml asks for, and warns until its hosts are bounded", async () => {
    const env = await envFor();
    expect(await doctor(["--app"], env)).toMatchObject({
      code: 0,
      "The App's key": saying(/^good/),
      "Permissions and events": saying(/^good/),
      "Host rules": saying(/^warning.*onlyListed/),
    });
    const HEADROOM_HOST_RULES = join(PROJECT, "deploy/host-rules.yaml");
    expect(await doctor(["--app"], { ...env, HEADROOM_HOST_RULES })).toMatchObject({ "Host rules": saying(/^good/) });
  });

  it("names a setting that is missing, and another App's key", async () => {
    const env = await envFor();
    expect(await doctor(["--app"], { ...env, WEBHOOK_SECRET: "" })).toMatchObject({
      code: 1,
      "The App's settings": saying(/^error.*WEBHOOK_SECRET/),
    });
    expect(await doctor(["--app"], { ...env, PRIVATE_KEY: pemOf(newKeys()) })).toMatchObject({
      code: 1,
      "The App's key": saying(/^error.*401.*`APP_ID` and `PRIVATE_KEY`/),
    });
  });

  it("names each permission and event that the App or an installation lacks", async () => {
    const less = {
      permissions: { ...ALL.permissions, checks: "read" },
      events: ["pull_request", "push", "merge_group"],
    };
    expect(await doctor(["--app"], await envFor({ app: less, installations: [less] }))).toMatchObject({
      code: 1,
      "Permissions and events": saying(/lacks the permission `checks: write` and the event `issue_comment`\./),
      Installations: saying(/^good/),
    });
    expect(await doctor(["--app"], await envFor({ installations: [less] }))).toMatchObject({
      Installations: saying(/^error.*approve.*example.test\/1/),
    });
  });

  it("names a webhook at another path, and an App that is installed nowhere", async () => {
    expect(
      await doctor(["--app"], await envFor({ url: "https://a.example.test/?key=secret", installations: [] })),
    ).toMatchObject({
      Webhook: saying(/^warning: Events go to `https:\/\/a.example.test\/`, but/),
      Installations: saying(/^error.*installations\/new/),
    });
  });
});

describe("headroom init --workflow", () => {
  it("is offered, writes at the top of the repository, and never writes over a file", async () => {
    const root = repository([["2026-01-01", SHOP]]);
    expect((await headroom(["init", root])).stderr).toContain("--workflow");
    const write = () => headroom(["init", join(root, "shop"), "--workflow", "acme/headroom@action-v1.2.3"]);

    expect((await write()).code).toBe(0);
    const workflow = load(readFileSync(join(root, ".github/workflows/capacity.yml"), "utf8"));
    expect(workflow.jobs.capacity.steps).toEqual([{ uses: "acme/headroom@action-v1.2.3" }]);
    expect(await write()).toMatchObject({ code: 2, stderr: saying(/already exists/) });
  });

  it.each(["headroom", "acme/headroom", "acme/headroom@v1\n      - run: id", "$&/a@b"])(
    "refuses %j",
    async (action) => {
      expect(await headroom(["init", folder(), "--workflow", action, "--print"])).toMatchObject({
        code: 2,
        stdout: "",
      });
    },
  );
});
