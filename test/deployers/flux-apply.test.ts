import { expect, it } from "vitest";
import { describeRendering, quoted, report } from "../renderers/scenario.js";
import { claimSpec, object, yaml } from "../scenario.js";
import {
  cpus,
  database,
  flux,
  fluxCluster,
  gitRepository,
  job,
  kustomization,
  relabelled,
  resourceSet,
  step,
  web,
} from "./steps.js";

const marked = (key, value) => ({ annotations: { [`kustomize.toolkit.fluxcd.io/${key}`]: value } });
const OLD = web(2, { name: "old" });

describeRendering("what a Kustomization prunes", () => {
  it.each([
    ["`prune: true`", {}, {}, "1 CPU"],
    ["`prune: false`", { prune: false }, {}, "3 CPU, warning left-behind"],
    ["the annotation", {}, marked("prune", "disabled"), "3 CPU, warning left-behind"],
    [
      "the label, in any case",
      {},
      { metadata: { labels: marked("prune", "Disabled").annotations } },
      "3 CPU, warning left-behind",
    ],
    ["a suspension", { suspend: true }, {}, "1 CPU, notice not-applied"],
  ])("goes by %s", async (_, spec, marks, expected) => {
    expect(await step(flux(spec, [web(), web(2, { name: "old", ...marks })]), flux(spec, [web()]))).toBe(expected);
  });

  it("goes by the head's `prune`", async () => {
    expect(await step(flux({ prune: false }, [web(), OLD]), flux({}, [web()]))).toBe("1 CPU");
  });

  it("makes a warning of a quota that only the leftover breaks, and points at the setting", async () => {
    const head = flux({ prune: false }, [cpus(3), web(2)]);
    const { findings, conclusion } = await report({ base: flux({ prune: false }, [cpus(3), OLD]), head });
    const finding = (name) => findings.find(({ rule }) => rule === name);
    expect([conclusion, finding("quota-exceeded").severity]).toEqual(["success", "warning"]);
    expect(quoted(head, finding("left-behind"))).toBe("clusters/prod/apps.yaml: prune: false");
    expect(finding("left-behind").message).toContain("It keeps 2 pods, with 2 CPU requested.");
  });

  it("keeps an error that needs no leftover", async () => {
    const spec = { prune: false };
    expect(await step(flux(spec, [cpus(3), OLD]), flux(spec, [cpus(3), web(4)]))).toBe(
      "6 CPU, error quota-exceeded, warning left-behind",
    );
  });

  it("leaves a claim its storage, and nothing in a namespace that goes", async () => {
    const claim = object("v1", "PersistentVolumeClaim", "data", claimSpec("5Gi"), marked("prune", "disabled"));
    const { findings } = await report({ base: flux({}, [web(), claim]), head: flux({}, [web()]) });
    expect(findings.find(({ rule }) => rule === "left-behind").message).toContain("It keeps 5Gi of storage.");
    const namespace = { apiVersion: "v1", kind: "Namespace", metadata: { name: "shop" } };
    const other = web(1, { metadata: { namespace: "other" } });
    expect(await step(flux({}, [namespace, claim, other]), flux({}, [other]))).not.toContain("left-behind");
  });

  it.each([
    [{}, {}, "1 CPU"],
    [{ prune: false }, {}, "3 CPU, warning left-behind"],
    [{ prune: false, deletionPolicy: "Delete" }, {}, "1 CPU"],
    [{ deletionPolicy: "Orphan" }, {}, "3 CPU, warning left-behind"],
    [{ suspend: true }, {}, "3 CPU, warning left-behind"],
    [{}, { prune: false }, "3 CPU, warning left-behind"],
  ])("when it is removed itself, with %j under %j", async (spec, root, expected) => {
    const files = { "apps/web.yaml": yaml([web()]) };
    const old = kustomization({ path: "./old", ...spec }, "old");
    const base = fluxCluster([kustomization(), old], { ...files, "old/old.yaml": yaml([OLD]) }, { root });
    expect(await step(base, fluxCluster([kustomization()], files, { root }))).toBe(expected);
  });
});

describeRendering("an update that the API server refuses, under a Kustomization", () => {
  it.each([
    [{}, {}, "1 CPU, error immutable-field"],
    [{ force: true }, {}, "1 CPU, warning immutable-field"],
    [{}, marked("force", "enabled"), "1 CPU, warning immutable-field"],
    [{}, marked("ssa", "IfNotPresent"), "1 CPU"],
    [{}, marked("reconcile", "disabled"), "1 CPU"],
    [{ suspend: true }, {}, "1 CPU, warning immutable-field"],
  ])("with %j and %j", async (spec, marks, expected) => {
    const cpu = (text) => text.replace(/^0 CPU/, "1 CPU");
    expect(cpu(await step(flux(spec, [web(1, marks)]), flux(spec, [relabelled(web(1, marks))])))).toBe(expected);
  });

  it("is routine for a forced Job, and Helm's annotations make no hook of one", async () => {
    const hook = { "helm.sh/hook": "pre-upgrade" };
    expect(await step(flux({ force: true }, [job(1)]), flux({ force: true }, [job(2)]))).toBe("2 CPU");
    expect(await step(flux({}, [job(1, hook)]), flux({}, [job(2, hook)]))).toBe("2 CPU, error immutable-field");
  });

  it.each([
    [true, "warning"],
    [false, "error"],
  ])("of an object that moves from one with `prune: %s` is a %s", async (prune, severity) => {
    const cluster = (here, there) =>
      fluxCluster([kustomization({ prune }), kustomization({ path: "./next" }, "next")], {
        "apps/all.yaml": yaml([cpus(9), ...here]),
        "next/all.yaml": yaml([OLD, ...there]),
      });
    expect(await step(cluster([web()], []), cluster([], [relabelled(web())]))).toBe(
      `3 CPU, ${severity} immutable-field`,
    );
  });

  it("is refused though the field is ignored, since Flux tries the whole object first", async () => {
    const spec = { ignore: [{ paths: ["/spec/volumeClaimTemplates"] }] };
    expect(await step(flux(spec, [database("1Gi")]), flux(spec, [database("2Gi")]))).toBe(
      "1 CPU, error immutable-field",
    );
  });
});

describeRendering("an edit that a Kustomization does not apply", () => {
  const HELD = "5 CPU, notice not-applied, warning quota-exceeded";
  const ignoring = (target) => ({ ignore: [{ paths: ["/spec/replicas"], target }] });

  it.each([
    [{}, {}, "5 CPU, error quota-exceeded"],
    [{ suspend: true }, {}, HELD],
    [{}, marked("ssa", "IfNotPresent"), "1 CPU, notice not-applied"],
    [{}, marked("ssa", "Merge"), "5 CPU, error quota-exceeded"],
    [ignoring(undefined), {}, "1 CPU, notice not-applied"],
    [ignoring({ kind: "Deployment", name: "w.*" }), {}, "1 CPU, notice not-applied"],
    [ignoring({ kind: "Deployment", name: "we" }), {}, "5 CPU, error quota-exceeded"],
    [ignoring({ labelSelector: "scaled=yes" }), {}, "5 CPU, error quota-exceeded"],
    [ignoring({ annotationSelector: "a in (b, c)" }), { annotations: { a: "c" } }, "1 CPU, notice not-applied"],
  ])("with %j and %j", async (spec, marks, expected) => {
    expect(await step(flux(spec, [cpus(3), web(1, marks)]), flux(spec, [cpus(3), web(5, marks)]))).toBe(expected);
  });

  it("is applied where the change resumes it, and to a new object whatever is ignored", async () => {
    const over = "5 CPU, error quota-exceeded";
    expect(await step(flux({ suspend: true }, [cpus(3), web()]), flux({}, [cpus(3), web(5)]))).toBe(over);
    const fresh = web(5, marked("ssa", "IfNotPresent"));
    expect(await step(flux(ignoring(), [cpus(3)]), flux(ignoring(), [cpus(3), fresh]))).toBe(over);
  });

  it("creates no object that it is told to ignore", async () => {
    const head = flux({}, [cpus(3), web(), web(5, { name: "new", ...marked("ssa", "Ignore") })]);
    expect(await step(flux({}, [cpus(3), web()]), head)).toBe("1 CPU, notice not-applied");
  });

  it.each([
    [{ suspend: true }, HELD],
    [{ ref: { tag: "v1.0.0" } }, HELD],
    [{ ref: { commit: "a".repeat(40) } }, HELD],
    [{ ref: { name: "refs/heads/main" } }, "5 CPU, error quota-exceeded"],
  ])("from a source with %j", async (source, expected) => {
    const objects = [
      gitRepository("apps", source),
      kustomization({ sourceRef: { kind: "GitRepository", name: "apps" } }),
    ];
    const cluster = (replicas) => fluxCluster(objects, { "apps/all.yaml": yaml([cpus(3), web(replicas)]) });
    expect(await step(cluster(1), cluster(5))).toBe(expected);
  });

  it("waits for a suspended parent only if it is an edit to the Kustomization itself", async () => {
    const cluster = (written, replicas) =>
      fluxCluster(
        [kustomization({ postBuild: { substitute: { N: replicas } } })],
        { "apps/all.yaml": yaml([cpus(3), web(written)]) },
        { root: { suspend: true } },
      );
    // biome-ignore lint/suspicious/noTemplateCurlyInString: Flux's variable
    expect(await step(cluster("${N}", "1"), cluster("${N}", "5"))).toBe(HELD);
    expect(await step(cluster(1, "1"), cluster(5, "1"))).toBe("5 CPU, error quota-exceeded");
  });

  it("is not reported where it moves no figure", async () => {
    const spec = { suspend: true };
    expect(await step(flux(spec, [web()]), flux(spec, [web(1, { image: "example/app:2" })]))).toBe("1 CPU");
  });
});

describeRendering("what a ResourceSet applies", () => {
  const operator = (key, value) => ({ annotations: { [`fluxcd.controlplane.io/${key}`]: value } });
  const set = (resources, metadata) => fluxCluster([resourceSet({ resources }, metadata)]);

  it("is pruned, unless it says not to be", async () => {
    expect(await step(set([web(), OLD]), set([web()]))).toBe("1 CPU");
    const kept = web(2, { name: "old", ...operator("prune", "disabled") });
    expect(await step(set([web(), kept]), set([web()]))).toBe("3 CPU, warning left-behind");
  });

  it("is forced and suspended by annotations", async () => {
    const [forced, off] = [operator("force", "enabled"), operator("reconcile", "disabled")];
    expect(await step(set([job(1)]), set([job(2)]))).toBe("2 CPU, error immutable-field");
    expect(await step(set([job(1)], forced), set([job(2)], forced))).toBe("2 CPU");
    expect(await step(set([web(1)], off), set([web(2)], off))).toBe("2 CPU, notice not-applied");
  });
});
