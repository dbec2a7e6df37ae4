import { expect, it } from "vitest";
import {
  application,
  CPU,
  chart,
  deployment,
  describeRendering,
  environments,
  indented,
  OWN,
  object,
  quoted,
  REPLICAS,
  report,
  sourceOf,
  summary,
} from "../renderers/scenario.js";

const own = (path, more = "") => `repoURL: ${OWN}\npath: ${path}\n${more}`;
const summaries = async (scenario) =>
  Object.fromEntries(Object.entries(await environments(scenario)).map(([name, { head }]) => [name, summary(head)]));
const CART = { "cart/cart.yaml": deployment("cart") };

describeRendering("Argo CD Applications", () => {
  it("make each destination an environment, and give objects its namespace unless they have one", async () => {
    const head = {
      ...CART,
      "cart/search.yaml": deployment("search", { namespace: "find" }),
      "argocd/apps.yaml":
        application("a", own("cart")) +
        application("b", own("cart"), "{ server: 'https://kubernetes.default.svc', namespace: try }"),
    };
    expect(await summaries({ head })).toEqual({
      prod: ["find/search 1×100m", "shop/cart 1×100m"],
      "in-cluster": ["find/search 1×100m", "try/cart 1×100m"],
    });
  });

  it("keep apart the in-cluster of separate installations", async () => {
    const local = "{ name: in-cluster, namespace: shop }";
    const head = {
      ...CART,
      "big/cart.yaml": deployment("cart", { replicas: 9 }),
      "clusters/east/cart.yaml": application("cart", own("cart"), local),
      "clusters/west/cart.yaml": application("big-cart", own("big"), local),
    };
    expect(await summaries({ head })).toEqual({ east: ["shop/cart 1×100m"], west: ["shop/cart 9×100m"] });
  });

  it("read a directory by its recurse, include and exclude", async () => {
    const files = Object.fromEntries(
      ["a/one", "a/b/two", "a/skip"].map((name) => [`cart/${name}.yaml`, deployment(name.split("/").at(-1))]),
    );
    const directory = "directory: { recurse: true, include: '{*.yaml,*.json}', exclude: '*skip*' }";
    const { prod } = await environments({
      head: { ...files, "cart/x.yml": deployment("x"), "app.yaml": application("a", own("cart", directory)) },
    });
    expect(summary(prod.head)).toEqual(["shop/one 1×100m", "shop/two 1×100m"]);
    expect(prod.head.unmeasured).toEqual([]);
  });

  it("pass their settings to Kustomize", async () => {
    const settings =
      "kustomize:\n  namePrefix: eu-\n  images: [example/app:2]\n  replicas:\n    - name: cart\n      count: '6'";
    const head = {
      ...CART,
      "cart/kustomization.yaml": "resources: [cart.yaml]",
      "app.yaml": application("a", own("cart", settings)),
    };
    const { prod } = await environments({ head });
    expect(summary(prod.head)).toEqual(["shop/eu-cart 6×100m"]);
    expect(quoted(head, sourceOf(prod.head).locate(REPLICAS))).toBe("app.yaml: count: '6'");
  });

  it("give Helm files, then values, then parameters, with files from another source", async () => {
    const helm = `helm:
  valueFiles: [$config/envs/prod.yaml]
  values: |
    replicaCount: 4
  parameters:
    - name: resources.requests.memory
      value: 1Gi`;
    const sources = `- ${indented(own("web", helm), 2).trim()}\n- { repoURL: "${OWN}", ref: config }`;
    const head = {
      ...chart("web"),
      "envs/prod.yaml": "replicaCount: 2\nresources:\n  requests:\n    cpu: 750m\n",
      "app.yaml": application("site", sources),
    };
    const found = await environments({ head });
    expect(Object.keys(found)).toEqual(["prod"]);
    expect(summary(found.prod.head)).toEqual(["shop/site 4×750m"]);
    expect(
      [CPU, REPLICAS, CPU.with(-1, "memory")].map((path) => quoted(head, sourceOf(found.prod.head).locate(path))),
    ).toEqual(["envs/prod.yaml: cpu: 750m", "app.yaml: replicaCount: 4", "app.yaml: value: 1Gi"]);
  });

  it("are followed through a chart of Applications, and outlast a change that breaks it", async () => {
    const base = {
      ...CART,
      "apps/Chart.yaml": "apiVersion: v2\nname: apps\nversion: 1.0.0\n",
      "apps/templates/all.yaml": application("{{ .Release.Name }}-cart", own("cart")),
      "root.yaml": application("root", own("apps"), "{ name: in-cluster, namespace: argocd }"),
    };
    expect(await summaries({ head: base })).toEqual({ prod: ["shop/cart 1×100m"] });
    const found = await environments({
      base,
      head: { ...base, "apps/templates/all.yaml": `${base["apps/templates/all.yaml"]}{{ end }}` },
    });
    expect(Object.keys(found)).toEqual(["in-cluster"]);
    expect(found["in-cluster"].head.broken).toMatchObject([{ file: "apps/templates/all.yaml" }]);
  });

  it("do not take the files of this commit for those of a pinned one", async () => {
    const { prod } = await environments({
      head: { ...CART, "app.yaml": application("a", own("cart", "targetRevision: v1.2.3")) },
    });
    expect([summary(prod.head), prod.head.unmeasured.length]).toEqual([[], 1]);
  });
});

describeRendering("Argo CD ApplicationSets", () => {
  const set = (generators, source, destination, more = "") =>
    object(
      "argoproj.io/v1alpha1",
      "ApplicationSet",
      "all",
      `spec:\n${more}  generators:\n${indented(generators, 4)}
  template:
    metadata: { name: "${destination.app}" }
    spec:
      destination: { name: "${destination.name}", namespace: "${destination.namespace}" }
      source:\n${indented(source, 8)}`,
    );
  const APPS = {
    "apps/cart/app.yaml": deployment("cart"),
    "apps/search/app.yaml": deployment("search"),
    "apps/old/app.yaml": deployment("old"),
  };

  it("multiply a list by git directories", async () => {
    const matrix = `- matrix:
    generators:
      - list: { elements: [{ cluster: east }, { cluster: west }] }
      - git: { repoURL: "${OWN}", directories: [{ path: apps/* }, { path: apps/old, exclude: true }] }`;
    const destination = { app: "{{cluster}}-{{path.basename}}", name: "{{ cluster }}", namespace: "{{path[1]}}" };
    const both = ["cart/cart 1×100m", "search/search 1×100m"];
    expect(await summaries({ head: { ...APPS, "set.yaml": set(matrix, own("'{{path}}'"), destination) } })).toEqual({
      east: both,
      west: both,
      default: ["null/old 1×100m"],
    });
  });

  it("fill Go templates from git files, and point at the parameter", async () => {
    const generator = `- git: { repoURL: "${OWN}", files: [{ path: "envs/*/config.yaml" }] }`;
    const source = own("web", "helm:\n  parameters: [{ name: replicaCount, value: '{{ .size.replicas }}' }]");
    const destination = {
      app: "{{ .path.basename | normalize }}",
      name: "{{ index .path.segments 1 | lower }}",
      namespace: "{{ default `shop` .namespace }}",
    };
    const head = {
      ...chart("web"),
      "envs/EU_1/config.yaml": "size:\n  replicas: 7\n",
      "set.yaml": set(generator, source, destination, "  goTemplate: true\n"),
    };
    const found = await environments({ head });
    expect(summary(found.eu_1.head)).toEqual(["shop/eu-1 7×100m"]);
    expect(quoted(head, sourceOf(found.eu_1.head).locate(REPLICAS))).toBe("envs/EU_1/config.yaml: replicas: 7");
  });

  it("name a generator that only the cluster can run", async () => {
    const head = {
      ...CART,
      "argocd/set.yaml": set("- pullRequest: {}", own("cart"), {
        app: "{{name}}",
        name: "{{name}}",
        namespace: "shop",
      }),
    };
    expect((await environments({ head }))["in-cluster"].head.unmeasured).toMatchObject([
      { reason: expect.stringContaining("`pullRequest` generator") },
    ]);
  });
});

describeRendering("environments that the policy states", () => {
  it("join kustomizations, charts with values and plain files, and nothing else is read", async () => {
    const head = {
      ...CART,
      "cart/kustomization.yaml": "namespace: shop\nresources: [cart.yaml]",
      ...chart("web"),
      "envs/big.yaml": "replicaCount: 6",
      "plain/a/search.yaml": deployment("search", { namespace: "shop" }),
      "other/old.yaml": deployment("old"),
    };
    const policy = {
      environments: { live: { paths: ["./cart/", "web", "envs/big.yaml", "plain/*"] }, lost: { paths: ["gone"] } },
    };
    const found = await environments({ head, policy });
    expect(Object.keys(found)).toEqual(["live"]);
    expect(summary(found.live.head)).toEqual(["null/web 6×100m", "shop/cart 1×100m", "shop/search 1×100m"]);
  });
});

describeRendering("objects of Flux and Argo CD with fields of the wrong type", () => {
  const KINDS = [
    ["argoproj.io/v1alpha1", "Application"],
    ["argoproj.io/v1alpha1", "ApplicationSet"],
    ["kustomize.toolkit.fluxcd.io/v1", "Kustomization"],
    ["helm.toolkit.fluxcd.io/v2", "HelmRelease"],
  ];
  const FIELDS =
    "source sources destination generators template path sourceRef chart chartRef values valuesFrom postBuild";

  it.each(["null", "7", "text", "[null, 7, [], {}]", "{ git: 7, spec: [], path: {} }"])(
    "cost only themselves: %s",
    async (value) => {
      const fields = FIELDS.split(" ").map((field) => `${field}: ${value}`);
      const specs = [`spec: ${value}`, `spec: { ${fields.join(", ")} }`, ""];
      const odd = KINDS.flatMap(([version, kind]) =>
        specs.map((spec, index) => object(version, kind, `odd${index}`, spec)),
      );
      const head = { ...CART, "argocd/odd.yaml": odd.join("") + application("a", own("cart")) };
      expect(summary((await environments({ head })).prod.head)).toEqual(["shop/cart 1×100m"]);
    },
  );
});

describeRendering("an Application that a kustomization leaves out", () => {
  const app = (name, path = name) => application(name, `repoURL: ${OWN}\npath: ${path}`);
  const quota = "apiVersion: v1\nkind: ResourceQuota\nmetadata: { name: pods }\nspec: { hard: { pods: 3 } }\n";
  const base = {
    "apps/kustomization.yaml": "resources:\n  - web.yaml\n  # - old.yaml\n",
    "apps/web.yaml": app("web"),
    "apps/old.yaml": app("old"),
    "web/web.yaml": `${deployment("web")}---\n${quota}`,
    "old/old.yaml": deployment("old"),
  };
  const without = (files, path) => Object.fromEntries(Object.entries(files).filter(([each]) => each !== path));
  const outcome = async (before, head) => (await report({ base: before, head })).conclusion;
  const withWeb = (replicas) => ({ "web/web.yaml": `${deployment("web", { replicas })}---\n${quota}` });

  it("does not block the removal of its folder, as a listed one does", async () => {
    expect(await outcome(base, without(base, "old/old.yaml"))).toBe("neutral");
    expect(await outcome(base, without(base, "web/web.yaml"))).toBe("failure");
  });

  it("makes a warning of the errors that need it, and of no other", async () => {
    const severityAt = async (replicas) =>
      (await report({ base, head: { ...base, ...withWeb(replicas) } })).findings.find(
        ({ rule }) => rule === "quota-exceeded",
      ).severity;
    expect([await severityAt(3), await severityAt(4)]).toEqual(["warning", "error"]);
  });

  it("is certain where it is the root that deploys the others", async () => {
    const rooted = {
      ...without(without(base, "apps/old.yaml"), "old/old.yaml"),
      "apps/root.yaml": app("root", "apps"),
    };
    expect(await outcome(rooted, { ...rooted, ...withWeb(4) })).toBe("failure");
  });
});
