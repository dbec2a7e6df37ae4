import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { folder, PROJECT, repository } from "../cli/headroom.js";

// What a user can see of a build, as lines of text. A later build must show every line that a release did.

export const stored = (release, name) => readFileSync(join(import.meta.dirname, release, name), "utf8");
export const moduleOf = (build, path) => import(join(build, "dist", path));

function node(args, cwd): Promise<{ stdout: string; stderr: string }> {
  const env = { PATH: process.env.PATH, HEADROOM_OFFLINE: "1", HEADROOM_CACHE_DIR: folder() };
  return new Promise((done) =>
    execFile(process.execPath, args, { cwd, env }, (_error, stdout, stderr) => done({ stdout, stderr })),
  );
}

export const command = (build, args, cwd = PROJECT) => node([join(build, "dist/cli/main.js"), ...args], cwd);

async function json(build, line, cwd = PROJECT) {
  const { stdout, stderr } = await command(build, [...line.split(" "), "--format", "json"], cwd);
  if (!stdout) throw new Error(`headroom ${line}: ${stderr}`);
  return JSON.parse(stdout);
}

function fields(value, path) {
  if (value === null) return [];
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((each) => fields(each, `${path}[]`))];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => [`${path}.${key}`, ...fields(each, `${path}.${key}`)]);
}

function checkedOut(release, name) {
  const commits = JSON.parse(stored(release, "repositories.json"))[name];
  if (name === "configured")
    Object.assign(commits[0], {
      ".github/snapshot.json": stored(release, "snapshot.json"),
      "policy.yml": stored(release, "policy.yml"),
    });
  return repository(commits.map((files, index) => [`2026-0${index + 1}-01`, files]));
}

async function library(build, release) {
  const exports = Object.entries(await moduleOf(build, "index.js"));
  const root = checkedOut(release, "configured");
  cpSync(join(import.meta.dirname, release, "program.ts"), join(root, "program.mts"));
  mkdirSync(join(root, "node_modules"));
  symlinkSync(build, join(root, "node_modules/kube-headroom"));
  symlinkSync(join(PROJECT, "node_modules/@types"), join(root, "node_modules/@types"));
  const options = "--strict --skipLibCheck --module nodenext --target es2023 --types node program.mts".split(" ");
  const compiled = await node([join(PROJECT, "node_modules/typescript/bin/tsc"), ...options], root);
  const ran = await node(["program.mjs"], root);
  const complaints = compiled.stdout + compiled.stderr + ran.stderr;
  if (complaints) throw new Error(complaints);
  return [...exports.map(([name, value]) => `${name}: ${typeof value}`), `The program prints ${ran.stdout.trim()}`];
}

async function commands(build) {
  const { stdout: overview } = await command(build, ["--help"]);
  const names = [...overview.matchAll(/^ {2}([a-z][\w-]*)/gm)]
    .map(([, name]) => name)
    .filter((name) => name !== "help");
  const lines = [];
  for (const words of [[], ...names.map((name) => [name])]) {
    const { stdout } = await command(build, [...words, "--help"]);
    const name = ["headroom", ...words].join(" ");
    const places =
      /^Usage: .*/
        .exec(stdout)[0]
        .replace("[options]", "")
        .match(/<.*?>|\[.*?\]/g) ?? [];
    lines.push(
      name,
      ...places.map((place, index) => `${name} argument ${index + 1} ${place.replace(/[\w=|-]+/, "x")}`),
    );
    for (const [, flags, value = "", text] of stdout.matchAll(/^ {2}((?:-\w, )?--[\w-]+)( [<[])?(.*(?:\n {4}.*)*)/gm)) {
      const choices = /choices:(.*?)(default|\))/s.exec(text)?.[1].match(/[\w-]+/g) ?? [];
      lines.push(...flags.split(", ").map((flag) => `${name} ${flag}${value && " VALUE"}`));
      lines.push(...choices.map((choice) => `${name} ${flags} ${choice}`));
    }
  }
  return lines;
}

function action(build) {
  const { inputs, outputs } = load(readFileSync(join(build, "action.yml"), "utf8"));
  return [
    ...Object.entries(inputs).map(([name, input]) => `input ${name} = ${input.default}`),
    ...Object.keys(outputs).map((name) => `output ${name}`),
  ];
}

async function app(build, _release, github) {
  const lines = [];
  const { readSettings } = await moduleOf(build, "server/settings.js");
  const get = (env, name) => lines.push(`reads ${String(name)}`) && env[name];
  readSettings(new Proxy({ ...github.env, HEADROOM_CACHE_DIR: "", HEADROOM_PROMETHEUS_URL: github.url }, { get }));
  const PRIVATE_KEY_PATH = join(folder({ "key.pem": github.env.PRIVATE_KEY }), "key.pem");
  readSettings(new Proxy({ ...github.env, PRIVATE_KEY: undefined, PRIVATE_KEY_PATH }, { get }));
  const scripts = readdirSync(join(build, "dist"), { recursive: true }).filter((file) => file.endsWith(".js"));
  for (const file of scripts) {
    const names = readFileSync(join(build, "dist", file), "utf8").match(/\bHEADROOM_[A-Z_]*[A-Z]\b/g) ?? [];
    lines.push(...names.map((name) => `names ${name}`));
  }
  const server = await (await moduleOf(build, "server/serve.js")).serve({ ...github.env, LOG_LEVEL: "silent" });
  for (const route of ["GET /healthz", "GET /ping", "GET /readyz", "POST /api/github/webhooks", "GET /metrics"]) {
    const [method, path] = route.split(" ");
    const response = await fetch(`http://127.0.0.1:${server.port}${path}`, { method });
    const metrics = (await response.text()).match(/(?<=^# TYPE )headroom.*/gm) ?? [];
    lines.push(`${route} ${response.status}`, ...metrics.map((metric) => `metric ${metric}`));
  }
  await server.close();
  return lines;
}

const identities = ({ environments, findings }, name) => [
  ...environments.map((environment) => `${name} has environment ${environment.name}`),
  ...findings.map(({ id, rule, severity, status }) => `${name} finds ${id} ${rule} ${severity} ${status}`),
];

/** The figures show that the stored policy and snapshot are honoured, and not only read. */
const figures = ({ environments }) =>
  environments.flatMap(({ name, workloads, quotas, cluster, cost }) => [
    ...workloads.map((each) => `${name} ${each.name} requests ${each.head?.podRequests.cpu} CPU a pod`),
    ...quotas.map(
      (each) => `${name} quota in ${each.namespace} uses ${each.resources["requests.cpu"]?.head?.used} CPU`,
    ),
    `${name} has ${cluster?.head.allocatable.cpu} CPU, and costs ${cost?.head} ${cost?.currency}`,
  ]);

async function outputs(build, release) {
  const root = checkedOut(release, "configured");
  const ask = (line) => json(build, `${line} --config policy.yml`, root);
  const report = await ask("check --base HEAD~1 --usage .github/top.txt");
  const lines = [...fields(report, "check"), ...identities(report, "configured"), ...figures(report)];
  for (const line of ["what-if cart replicas=9", "fit cart", "environments", "history"]) {
    const name = line.split(" ")[0];
    // A what-if is a report, whose fields the check has shown.
    const answer = await ask(line);
    lines.push(...(name === "what-if" ? identities(answer, name) : fields(answer, name)));
  }
  for (const name of ["folders", "single"])
    lines.push(...identities(await json(build, "check", checkedOut(release, name)), name));
  lines.push(...fields(await json(build, "history", checkedOut(release, "growing")), "history"));
  const { stdout: rules } = await command(build, ["explain"]);
  const { RULE_IDS } = await moduleOf(build, "rule-ids.js");
  return [...lines, ...RULE_IDS.filter((id) => rules.includes(id)).map((id) => `rule ${id}`)];
}

export const OBSERVERS = { library, commands, action, app, outputs };
