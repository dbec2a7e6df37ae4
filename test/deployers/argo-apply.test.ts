import { expect, it } from "vitest";
import { describeRendering, OWN } from "../renderers/scenario.js";
import { object, rolling, yaml } from "../scenario.js";
import { application, argo, cpus, database, job, PRUNING, relabelled, step, web } from "./steps.js";

const options = (...syncOptions) => ({ syncPolicy: { ...PRUNING, syncOptions } });
const own = (text) => ({ annotations: { "argocd.argoproj.io/sync-options": text } });
const hook = (type) => ({ "argocd.argoproj.io/hook": type });
const FINALIZED = { finalizers: ["resources-finalizer.argocd.argoproj.io"] };
const [PRUNED, LEFT] = ["1 CPU", "3 CPU, warning left-behind"];
const [OVER, HELD] = ["5 CPU, error quota-exceeded", "5 CPU, notice not-applied, warning quota-exceeded"];

describeRendering("what an Application prunes", () => {
  it.each([
    [{}, {}, PRUNED],
    [{ syncPolicy: undefined }, {}, LEFT],
    [{ syncPolicy: { automated: {} } }, {}, LEFT],
    [{ syncPolicy: { automated: { prune: true, enabled: false } } }, {}, LEFT],
    [options("Prune=false"), {}, LEFT],
    [options("Prune=false"), own("Prune=true"), PRUNED],
    [options("PrunePropagationPolicy=orphan"), {}, LEFT],
    [{}, own("Replace=true, Prune=false"), LEFT],
    [{}, own("Prune=confirm"), LEFT],
    [{}, own("Delete=false"), PRUNED],
    [{}, { annotations: { "helm.sh/resource-policy": "keep" } }, PRUNED],
    [{}, { annotations: hook("PostSync") }, LEFT],
  ])("with %j and %j", async (spec, marks, expected) => {
    expect(await step(argo(spec, [web(), web(2, { name: "old", ...marks })]), argo(spec, [web()]))).toBe(expected);
  });

  it("is nothing where nothing would be left, unless that is allowed", async () => {
    const emptied = (spec) => step(argo(spec, [web()]), argo(spec, []));
    expect(await emptied({})).toBe("1 CPU, warning left-behind");
    expect(await emptied({ syncPolicy: { automated: { prune: true, allowEmpty: true } } })).toBe("0 CPU");
  });

  it.each([
    [{}, FINALIZED, {}, PRUNED],
    [{}, {}, {}, LEFT],
    [{ syncPolicy: { automated: {} } }, FINALIZED, {}, LEFT],
    [{}, FINALIZED, own("Delete=false"), LEFT],
    [{}, FINALIZED, own("Prune=false"), PRUNED],
    [{}, FINALIZED, { annotations: { "helm.sh/resource-policy": "keep" } }, LEFT],
  ])("when a parent with %j drops it, with %j and %j", async (parent, metadata, marks, expected) => {
    const destination = { name: "in-cluster", namespace: "argocd" };
    const files = (...children) => ({
      "root/root.yaml": yaml([application({ source: { path: "argocd" }, destination, ...parent }, "root")]),
      "argocd/apps.yaml": yaml([application(), ...children]),
      "apps/web.yaml": yaml([web()]),
    });
    const old = application({ source: { path: "old" } }, "old", metadata);
    expect(await step({ ...files(old), "old/old.yaml": yaml([web(2, { name: "old", ...marks })]) }, files())).toBe(
      expected,
    );
  });
});

describeRendering("an update that the API server refuses, under an Application", () => {
  it.each([
    [{}, {}, "error"],
    [{}, own("Replace=true"), "error"],
    [options("Replace=true", "Force=true"), {}, "error"],
    [{}, own("Force=true"), "warning"],
    [{}, own("Force=true,Replace=true"), "warning"],
    [options("ServerSideApply=true"), own("Force=true"), "error"],
    [options("ServerSideApply=true", "Replace=true"), own("Force=true"), "warning"],
  ])("with %j and %j is a(n) %s", async (spec, marks, severity) => {
    expect(await step(argo(spec, [web()]), argo(spec, [relabelled(web(1, marks))]))).toBe(
      `1 CPU, ${severity} immutable-field`,
    );
  });

  it("is a warning for a Job, and only a Job, that is synced by hand", async () => {
    const byHand = (objects) => argo({ syncPolicy: undefined }, objects);
    expect(await step(argo({}, [job(1)]), argo({}, [job(2)]))).toBe("2 CPU, error immutable-field");
    expect(await step(byHand([job(1)]), byHand([job(2)]))).toBe("2 CPU, warning immutable-field");
    expect(await step(byHand([web()]), byHand([relabelled(web())]))).toBe("1 CPU, error immutable-field");
  });

  it("has no surge where each sync replaces the object", async () => {
    const side = (image, marks) => argo({}, [cpus(2), web(2, { image, spec: rolling(1, 0), ...marks })]);
    const rolled = (marks) => step(side("app:1", marks), side("app:2", marks));
    expect(await rolled(own("Force=true"))).toBe("2 CPU, error rollout-blocked");
    expect(await rolled(own("Force=true,Replace=true"))).toBe("2 CPU");
  });
});

describeRendering("an Application's hooks", () => {
  it.each([
    [hook("PreSync"), true],
    [{ "helm.sh/hook": "pre-install" }, true],
    [{ "helm.sh/hook": "test" }, false],
    [{ "helm.sh/hook": "pre-upgrade", ...hook("SyncFail") }, false],
    [hook("PostDelete"), false],
    [hook("Skip"), false],
  ])("with %j count in a sync: %s", async (annotations, counts) => {
    const side = (cpu) => argo({}, [cpus(3), web(), job(cpu, annotations)]);
    const found = await step(side(1), side(9));
    expect(found).not.toContain("immutable-field");
    expect(found.includes("peak-exceeds-quota")).toBe(counts);
  });

  it("leave an object as it runs once it is skipped", async () => {
    const head = argo({}, [web(5, { annotations: hook("Skip") })]);
    expect(await step(argo({}, [web(2)]), head)).toBe("2 CPU, notice not-applied");
  });
});

describeRendering("an edit that an Application does not apply", () => {
  const REPLICAS = { group: "apps", kind: "Deployment", jsonPointers: ["/spec/replicas"] };
  const respecting = (rule) => ({ ignoreDifferences: [rule], ...options("RespectIgnoreDifferences=true") });
  const IGNORED = "1 CPU, notice not-applied";

  it.each([
    [{ ignoreDifferences: [REPLICAS] }, HELD],
    [{ ignoreDifferences: [REPLICAS], syncPolicy: undefined }, OVER],
    [respecting(REPLICAS), IGNORED],
    [respecting({ ...REPLICAS, group: "*", kind: "*" }), IGNORED],
    [respecting({ ...REPLICAS, group: undefined }), OVER],
    [respecting({ ...REPLICAS, name: "other" }), OVER],
    [respecting({ ...REPLICAS, namespace: "shop", name: "web" }), IGNORED],
    [respecting({ ...REPLICAS, jsonPointers: [], jqPathExpressions: [".spec.replicas"] }), IGNORED],
    [respecting({ ...REPLICAS, jsonPointers: [], managedFieldsManagers: ["kube-controller-manager"] }), HELD],
    [{ source: { targetRevision: "v1.2.3" } }, HELD],
    [{ source: { targetRevision: "b".repeat(40) } }, HELD],
    [{ source: { targetRevision: "HEAD" } }, OVER],
  ])("with %j", async (spec, expected) => {
    expect(await step(argo(spec, [cpus(3), web()]), argo(spec, [cpus(3), web(5)]))).toBe(expected);
  });

  it.each([
    [{ jqPathExpressions: ['.spec.template.spec.containers[] | select(.name == "app") | .resources'] }, IGNORED],
    [{ jqPathExpressions: ['.spec.template.spec.containers[] | select(.name != "app")'] }, OVER],
    [{ jqPathExpressions: [".spec.template.spec.containers[]?.resources | objects"] }, HELD],
    [{ managedFieldsManagers: ["kube-controller-manager"] }, OVER],
    [{ managedFieldsManagers: ["resizer"] }, HELD],
  ])("to a request, with %j", async (rule, expected) => {
    const side = (cpu) => argo(respecting({ group: "apps", kind: "Deployment", ...rule }), [cpus(3), web(1, { cpu })]);
    expect((await step(side("1"), side("5"))).replace(/, \w+ rollout-blocked/, "")).toBe(expected);
  });

  it("is applied with a sync that another object starts, unless only those out of sync are", async () => {
    const side = (replicas, spec) =>
      argo({ ignoreDifferences: [REPLICAS], ...spec }, [
        cpus(3),
        web(replicas),
        object("v1", "Service", `s${replicas}`, {}),
      ]);
    expect(await step(side(1), side(5))).toBe(OVER);
    const alone = options("ApplyOutOfSyncOnly=true");
    expect(await step(side(1, alone), side(5, alone))).toBe(HELD);
  });

  it("is no refused update", async () => {
    const spec = respecting({ group: "apps", kind: "StatefulSet", jsonPointers: ["/spec/volumeClaimTemplates"] });
    expect(await step(argo(spec, [database("1Gi")]), argo(spec, [database("2Gi")]))).toBe(IGNORED);
  });

  it("waits while reconciling is skipped, or for a hydrated branch to be promoted", async () => {
    const growing = (app) => {
      const side = (replicas) => argo({}, [cpus(3), web(replicas)], { "argocd/apps.yaml": yaml([app]) });
      return step(side(1), side(5));
    };
    const annotations = { "argocd.argoproj.io/skip-reconcile": "true" };
    expect(await growing(application({}, "shop", { annotations }))).toBe(HELD);
    const hydrated = (more) => {
      const { source, ...spec } = application().spec;
      const sourceHydrator = { drySource: source, syncSource: { targetBranch: "live", path: "out" }, ...more };
      return { ...application(), spec: { ...spec, sourceHydrator } };
    };
    expect(await growing(hydrated({}))).toBe(OVER);
    expect(await growing(hydrated({ hydrateTo: { targetBranch: "next" } }))).toBe(HELD);
  });
});

describeRendering("what an ApplicationSet does with its Applications", () => {
  const set = (elements, spec = {}) => {
    const template = {
      metadata: { name: "{{name}}" },
      spec: application({ source: { repoURL: OWN, path: "apps/{{path}}" } }).spec,
    };
    const generators = [{ list: { elements } }];
    return {
      "argocd/set.yaml": yaml([
        object("argoproj.io/v1alpha1", "ApplicationSet", "all", { generators, template, ...spec }),
      ]),
      "apps/small/all.yaml": yaml([cpus(3), web()]),
      "apps/large/all.yaml": yaml([cpus(3), web(5)]),
      "apps/old/all.yaml": yaml([web(2, { name: "old" })]),
    };
  };
  const [SMALL, LARGE, OLD] = [
    { name: "web", path: "small" },
    { name: "web", path: "large" },
    { name: "old", path: "old" },
  ];
  const inProd = (text) => text.replace(/^\d+ CPU(, |$)/, "");

  it.each([
    [{}, ""],
    [{ preserveResourcesOnDeletion: true }, "warning left-behind"],
    [{ applicationsSync: "create-update" }, "warning left-behind"],
    [{ applicationsSync: "create-delete" }, ""],
  ])("that it no longer makes, with %j", async (syncPolicy, expected) => {
    expect(inProd(await step(set([SMALL, OLD], { syncPolicy }), set([SMALL], { syncPolicy })))).toBe(expected);
  });

  it.each([
    [{}, OVER],
    [{ syncPolicy: { applicationsSync: "create-only" } }, HELD],
    [{ ignoreApplicationDifferences: [{ jsonPointers: ["/spec/source/path"] }] }, HELD],
    [{ ignoreApplicationDifferences: [{ name: "other", jsonPointers: ["/spec/source/path"] }] }, OVER],
    [{ ignoreApplicationDifferences: [{ jqPathExpressions: [".spec.syncPolicy"] }] }, OVER],
  ])("that it would update, with %j", async (spec, expected) => {
    expect(inProd(await step(set([SMALL], spec), set([LARGE], spec)))).toBe(inProd(expected));
  });
});
