// Generated Flux and Argo CD repositories, at two sizes.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { commitAll, deployment, range, startRepository, write } from "./inputs.mjs";
import { coldCheck, countedCheck, findKustomize, interleave, row, timeProgram } from "./measure.mjs";

const SIZES = [200, 2000];
const ADDRESS = "https://git.example.com/team/config.git";
const CHART = "charts/service";
const object = (apiVersion, kind, name, namespace, spec) => ({ apiVersion, kind, metadata: { name, namespace }, spec });
const usesHelm = (index) => index % 2 === 1;

function quota(namespace) {
  return object("v1", "ResourceQuota", "compute", namespace, { hard: { pods: "20", "requests.cpu": "4" } });
}

function writeChart(folder) {
  write(folder, `${CHART}/Chart.yaml`, { apiVersion: "v2", name: "service", version: "1.0.0" });
  write(folder, `${CHART}/values.yaml`, { replicas: 1 });
  write(folder, `${CHART}/templates/all.yaml`, deployment("NAME", "NAMESPACE", "REPLICAS"), quota("NAMESPACE"));
  const template = join(folder, CHART, "templates/all.yaml");
  const actions = { NAMESPACE: ".Release.Namespace", NAME: ".Release.Name", REPLICAS: ".Values.replicas" };
  const text = readFileSync(template, "utf8").replace(/NAMESPACE|NAME|REPLICAS/g, (word) => `{{ ${actions[word]} }}`);
  writeFileSync(template, text);
}

function writeKustomization(folder, name, ...objects) {
  write(folder, `apps/${name}/kustomization.yaml`, { namespace: name, resources: ["app.yaml"] });
  write(folder, `apps/${name}/app.yaml`, ...objects);
}

const plainApp = (name, replicas) => [deployment(name, undefined, replicas), quota(name)];
const helmRender = (name) => ["helm", "template", name, CHART, `--namespace=${name}`, "--set=replicas=2"];

/** Each writes one app, and gives the commands that render it. */
const LAYOUTS = {
  // A Kustomization for each app. Every other one holds a HelmRelease.
  Flux(folder, index, replicas, kustomize) {
    const name = `app-${index}`;
    const sourceRef = { kind: "GitRepository", name: "flux-system", namespace: "flux-system" };
    const [source, settings] = [
      { url: ADDRESS, ref: { branch: "main" } },
      { path: `./apps/${name}`, prune: true, sourceRef },
    ];
    if (index === 0)
      write(
        folder,
        "clusters/prod/source.yaml",
        object("source.toolkit.fluxcd.io/v1", "GitRepository", "flux-system", "flux-system", source),
      );
    write(
      folder,
      `clusters/prod/${name}.yaml`,
      object("kustomize.toolkit.fluxcd.io/v1", "Kustomization", name, "flux-system", settings),
    );
    const release = object("helm.toolkit.fluxcd.io/v2", "HelmRelease", name, name, {
      chart: { spec: { chart: CHART, sourceRef } },
      values: { replicas },
    });
    writeKustomization(folder, name, ...(usesHelm(index) ? [release] : plainApp(name, replicas)));
    return [[...kustomize, `apps/${name}`], ...(usesHelm(index) ? [helmRender(name)] : [])];
  },
  // An Application for each app. Every other one installs the chart with a values file.
  "Argo CD"(folder, index, replicas, kustomize) {
    const name = `app-${index}`;
    const place = usesHelm(index)
      ? { path: CHART, helm: { valueFiles: [`/apps/${name}/values.yaml`] } }
      : { path: `apps/${name}` };
    const spec = {
      project: "default",
      source: { repoURL: ADDRESS, ...place },
      destination: { name: "prod", namespace: name },
    };
    write(folder, `argocd/${name}.yaml`, object("argoproj.io/v1alpha1", "Application", name, "argocd", spec));
    if (usesHelm(index)) write(folder, `apps/${name}/values.yaml`, { replicas });
    else writeKustomization(folder, name, ...plainApp(name, replicas));
    return [usesHelm(index) ? helmRender(name) : [...kustomize, `apps/${name}`]];
  },
};

function* generated(folder) {
  const { name, verb } = findKustomize();
  for (const [layout, writeApp] of Object.entries(LAYOUTS)) {
    const repositories = SIZES.map((size) => {
      const path = join(folder, `${layout} ${size}`);
      mkdirSync(path);
      writeChart(path);
      const commands = range(size).flatMap((index) => writeApp(path, index, 2, [name, verb]));
      return { size, path, commands, base: startRepository(path), resize: (index) => writeApp(path, index, 3, []) };
    });
    yield { layout, repositories };
  }
}

export function apps({ folder, runs }) {
  return [...generated(folder)].map(({ layout, repositories }) => {
    const [few, many] = repositories.map(({ path, base, resize }) => {
      resize(7);
      commitAll(path);
      const { change } = interleave(runs, {
        change: () => countedCheck(folder, [path, "--base", base, "--head", "HEAD"]),
      });
      const workloads = JSON.parse(change.output).environments.flatMap((each) => each.workloads);
      assert.deepEqual(
        workloads.map(({ name, head }) => [name, head.replicas.min]),
        [["app-7", 3]],
      );
      return change;
    });
    return {
      ...row(`${layout}: one of 2,000 apps`, many, few, { against: "one of 200" }),
      target: `${few.renders} renders, as for 200`,
      met: many.renders === few.renders,
    };
  });
}

export function audits({ folder, runs }) {
  return [...generated(folder)].flatMap(({ layout, repositories }) => {
    const [few, many] = repositories.map(({ size, path, commands }) => {
      const input = commands.map((command) => command.join(" ")).join("\n");
      const sideBySide = ["-L1", `-P${availableParallelism()}`, "env"];
      const { audit, renders } = interleave(size > SIZES[0] ? 1 : Math.ceil(runs / 2), {
        renders: () =>
          timeProgram("xargs", sideBySide, { cwd: path, input, stdio: ["pipe", "ignore", "pipe", "pipe"] }),
        audit: () => coldCheck(folder, [path]),
      });
      assert.equal(JSON.parse(audit.output).environments.flatMap(({ workloads }) => workloads).length, size);
      return {
        audit,
        row: row(`${layout}: an audit of ${size.toLocaleString("en")} apps`, audit, renders, {
          against: "its renders",
          most: 1.5,
        }),
      };
    });
    return [
      few.row,
      many.row,
      row(`${layout}: an audit of 2,000 apps`, many.audit, few.audit, { against: "200 apps", most: 12 }),
    ];
  });
}
