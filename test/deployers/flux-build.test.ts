// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Flux's variables
import { describe, expect, it } from "vitest";
import { evaluate, parseTemplate } from "../../src/deployers/flux/envsubst.js";
import { describeRendering, environments, quoted, report } from "../renderers/scenario.js";
import { object, rolling, yaml } from "../scenario.js";
import {
  audit,
  configMap,
  cpus,
  flux,
  fluxCluster,
  gitRepository,
  kustomization,
  resourceSet,
  step,
  web,
} from "./steps.js";

describe("an expression, as Flux's envsubst reads it", () => {
  const VALUES = { A: "eu-west-1a", EMPTY: "", N: "3" };
  const filled = (text) =>
    parseTemplate(text)
      .parts.map((part) => evaluate(part, ({ name }) => VALUES[name] ?? ""))
      .join("");

  it.each(
    Object.entries({
      "${A} $A $$ $${A}": "eu-west-1a $A $ ${A}",
      "${NONE:=2} ${EMPTY:-2} ${NONE=2} ${N:=2}": "2 2 2 3",
      "${NONE:=${N}0}": "30",
      "${N:+x} ${NONE:+x} ${NONE:?x}": "3 x x",
      "${#A} ${A^} ${A^^}": "10 Eu-west-1a EU-WEST-1A",
      "${A:3} ${A:3:4}": "west-1a west",
      "${A#*-} ${A##*-} ${A%-*} ${A%%-*}": "west-1a 1a eu-west eu",
      "${A/-/_} ${A//-/_} ${A/#eu/us} ${A/%a/b} ${A//-/}": "eu_west-1a eu_west_1a us-west-1a eu-west-1b euwest1a",
    }),
  )("%s", (text, expected) => expect(filled(text)).toBe(expected));

  it.each(["${a.b}", "${A", "${}", "${A-x}"])("is malformed: %s", (text) =>
    expect(parseTemplate(text).malformed).toHaveLength(1),
  );
});

describeRendering("a Kustomization's variables", () => {
  const from = (name, more = {}) => ({ kind: "ConfigMap", name, ...more });
  const MAPS = [configMap("two", { N: "2" }), configMap("three", { N: "3\n" })];
  const filling = (postBuild, objects = [web("${N}")], maps = MAPS) =>
    fluxCluster([kustomization({ postBuild }), ...maps], { "apps/all.yaml": yaml(objects) });

  it.each([
    [{ substituteFrom: [from("two"), from("three")] }, "3 CPU"],
    [{ substituteFrom: [from("three")], substitute: { N: "4" } }, "4 CPU"],
    [{ substituteFrom: [from("two"), from("none", { optional: true })] }, "2 CPU"],
  ])("come from %j", async (postBuild, expected) => expect(await audit(filling(postBuild))).toBe(expected));

  it("are not filled in where none is set, unless the strategy is `Always`, nor where an object says so", async () => {
    const replicas = async (head) =>
      (await environments({ head })).prod.head.manifests.find(({ name }) => name === "web").body.spec.replicas;
    const annotations = { "kustomize.toolkit.fluxcd.io/substitute": "disabled" };
    expect(await replicas(filling({}, [web("${N:=2}")]))).toBe("${N:=2}");
    expect(await replicas(filling({ substituteStrategy: "Always" }, [web("${N:=2}")]))).toBe(2);
    expect(await replicas(filling({ substitute: { N: "3" } }, [web("${N}", { annotations })]))).toBe("${N}");
  });

  it("make no error certain with a default that an unknown ConfigMap may override", async () => {
    const side = (replicas) => filling({ substituteFrom: [from("elsewhere")] }, [cpus(3), web(replicas)]);
    expect(await step(side("${N:=1}"), side("${N:=5}"))).toBe("5 CPU, warning quota-exceeded, unmeasured");
    expect(await step(side(1), side(5))).toBe("5 CPU, error quota-exceeded");
  });

  it.each([
    ["echo ${HOME}", "2 CPU, warning invalid-manifest"],
    ["echo ${user.name}", "2 CPU, error invalid-manifest"],
    ["echo $HOME $${HOME}", "2 CPU"],
  ])("meet the text %s", async (script, expected) => {
    const side = (...objects) => filling({ substitute: { N: "2" } }, objects);
    expect(await step(side(web()), side(web(2), configMap("script", { script }, "shop")))).toBe(expected);
  });

  it("must have names that Flux takes", async () => {
    const side = (data) => filling({ substituteFrom: [from("sizes")] }, [web("${N}")], [configMap("sizes", data)]);
    const head = side({ N: "2", "max-replicas": "4" });
    const { findings } = await report({ base: side({ N: "2" }), head });
    expect(findings.filter(({ severity }) => severity === "error").map((each) => quoted(head, each))).toEqual([
      "clusters/prod/apps.yaml: max-replicas: '4'",
    ]);
  });

  it("pick a path, where a parent fills them in", async () => {
    const side = (STAGE) =>
      fluxCluster([kustomization({ path: "./fleet", postBuild: { substitute: { STAGE } } }, "fleet")], {
        "fleet/apps.yaml": yaml([kustomization({ path: "./apps/${STAGE}" })]),
        "apps/small/all.yaml": yaml([cpus(3), web()]),
        "apps/large/all.yaml": yaml([cpus(3), web(5)]),
      });
    expect(await step(side("small"), side("large"))).toContain("error quota-exceeded");
  });
});

describeRendering("what a Kustomization adds to its folder", () => {
  const LISTED = { "apps/kustomization.yaml": "resources: [all.yaml]\nnamespace: other\nnamePrefix: own-" };

  it("replaces its namespace and affixes, and marks objects but not their pods", async () => {
    const spec = {
      targetNamespace: "live",
      namePrefix: "a-",
      nameSuffix: "-z",
      commonMetadata: { labels: { x: "y" } },
    };
    const { prod } = await environments({ head: flux(spec, [web()], LISTED) });
    const { namespace, name, body } = prod.head.manifests.find(({ kind }) => kind === "Deployment");
    expect([namespace, name, body.metadata.labels]).toEqual(["live", "a-web-z", { x: "y" }]);
    expect(body.spec.template.metadata.labels).toEqual({ app: "web" });
  });

  it("passes over a missing component only if it is told to", async () => {
    const files = {
      "more/kustomization.yaml":
        "apiVersion: kustomize.config.k8s.io/v1alpha1\nkind: Component\nreplicas: [{ name: web, count: 3 }]",
    };
    const side = (spec) => flux(spec, [web()], files);
    const components = ["../more", "../none"];
    expect(await step(side({}), side({ components, ignoreMissingComponents: true }))).toBe("3 CPU");
    expect(await step(side({}), side({ components }))).toContain("error invalid-manifest");
  });

  it("rolls out a new tag of an image that the folder renames", async () => {
    const files = {
      "apps/kustomization.yaml": "resources: [all.yaml]\nimages: [{ name: example/app, newName: mirror/app }]",
    };
    const side = (newTag) =>
      flux({ images: [{ name: "example/app", newTag }] }, [cpus(2), web(2, { spec: rolling(1, 0) })], files);
    expect(await step(side("v1"), side("v2"))).toBe("2 CPU, error rollout-blocked");
  });
});

describeRendering("the files of a Flux source", () => {
  const FILES = {
    "apps/one.yaml": yaml([web(1, { name: "one" })]),
    "apps/more/two.yml": yaml([web(2, { name: "two" })]),
    "apps/more/four.yaml": yaml([web(4, { name: "four" })]),
  };
  const side = (files = {}, source = {}) => fluxCluster([kustomization()], { ...FILES, ...files }, { source });

  it.each([
    [{}, {}, 7],
    [{ ".sourceignore": "more/" }, {}, 1],
    [{ ".sourceignore": "apps/more/\r\n!apps/more/four.yaml\r\n" }, {}, 5],
    [{ "apps/more/.sourceignore": "*.yaml" }, {}, 3],
    [{ ".sourceignore": "two.yml" }, { ignore: "!two.yml\n**/one.yaml" }, 6],
    [{}, { ignore: "/*\n!/clusters\n!/apps/more" }, 6],
    [{}, { sparseCheckout: ["clusters", "apps/more"] }, 6],
    [{ "apps/more/kustomization.yaml": "resources: [two.yml]" }, {}, 3],
  ])("with %j and %j", async (files, source, cpu) => {
    expect(await audit(side(files, source))).toMatch(new RegExp(`^${cpu} CPU`));
  });

  it("pass an edit to one that is left out", async () => {
    const growing = (replicas) => side({ ".sourceignore": "demo.yaml", "apps/demo.yaml": yaml([web(replicas)]) });
    expect(await step(growing(1), growing(5))).toBe("0 CPU");
  });

  it("must all be objects, but for those that Flux leaves out by default", async () => {
    const rules = "creation_rules: [{ age: x }]";
    expect(await step(side(), side({ "apps/values.yaml": "replicas: 2" }))).toContain("error invalid-manifest");
    expect(await step(side(), side({ "apps/.sops.yaml": rules }))).not.toContain("invalid-manifest");
    expect(await step(side(), side({ "apps/empty.yaml": "# nothing\n---\n" }))).not.toContain("invalid-manifest");
  });

  it("must hold what the kustomization lists", async () => {
    const listed = { "apps/kustomization.yaml": "resources: [one.yaml, more/two.yml]" };
    expect(await step(side(listed), side({ ...listed, ".sourceignore": "*.yml" }))).toContain("error invalid-manifest");
  });

  it("take in those of an included repository", async () => {
    const include = [{ repository: { name: "flux-system" }, fromPath: "apps/more", toPath: "shared" }];
    const objects = [
      gitRepository("joined", { include }),
      kustomization({ path: "./live", sourceRef: { kind: "GitRepository", name: "joined" } }),
    ];
    const files = { ...FILES, "apps/one.yaml": "", "live/kustomization.yaml": "resources: [../shared/two.yml]" };
    const { prod } = await environments({ head: fluxCluster(objects, files) });
    expect(prod.head.manifests.find(({ name }) => name === "two").source.file).toBe("apps/more/two.yml");
  });

  it("may start in a subfolder of the repository, where a registry holds them", async () => {
    const sourceRef = { kind: "OCIRepository", name: "flux-system" };
    const pushed = (replicas) => ({
      "deploy/clusters/prod/apps.yaml": yaml([kustomization({ sourceRef })]),
      "deploy/apps/all.yaml": yaml([cpus(3), web(replicas)]),
    });
    expect(await step(pushed(1), pushed(5))).toBe("5 CPU, error quota-exceeded");
  });
});

describeRendering("an ArtifactGenerator", () => {
  const FILES = {
    "teams/Shop/one.yaml": yaml([web(1, { name: "one" })]),
    "teams/Shop/more/two.yaml": yaml([web(2, { name: "two" })]),
    "teams/bank/four.yaml": yaml([web(4, { name: "four" })]),
  };
  const generating = async (copy, path = ".", { name = "shop", ...more } = {}) => {
    const sources = [{ alias: "repo", kind: "GitRepository", name: "flux-system" }];
    const spec = { sources, artifacts: [{ name, copy }], ...more };
    const generator = object("source.extensions.fluxcd.io/v1beta1", "ArtifactGenerator", "all", spec, {
      namespace: "flux-system",
    });
    const user = kustomization({ path, sourceRef: { kind: "ExternalArtifact", name: "shop" } });
    const { head } = (await environments({ head: fluxCluster([generator, user], FILES) })).prod;
    const names = head.manifests.filter(({ kind }) => kind === "Deployment").map((each) => each.name);
    return [...names.sort(), ...head.unmeasured.map(({ reason }) => reason)].join(" ");
  };

  it.each([
    ["@repo/teams/Shop/**", ".", [], "one two"],
    ["@repo/teams/Shop/**", ".", ["more/**"], "one"],
    ["@repo/teams/Shop/**", ".", ["one.*"], "two"],
    ["@repo/teams/Shop/", "./Shop", [], "one two"],
    ["@repo/teams/Shop/*.yaml", "./teams/Shop", [], "one"],
    ["@repo/teams/bank/four.yaml", ".", [], "four"],
  ])("copies %s to %s, less %j", async (from, path, exclude, expected) => {
    expect(await generating([{ from, to: "@artifact/", exclude }], path)).toBe(expected);
  });

  it("makes an artifact for each folder of its pattern", async () => {
    const copy = [{ from: "@repo/teams/{team}/**", to: "@artifact/" }];
    expect(await generating(copy, ".", { name: "{team}", pathPattern: "@repo/teams/{team}" })).toBe("one two");
  });

  it("overwrites a file, and is unmeasured where it merges two or has an unknown field", async () => {
    const copy = (strategy) =>
      ["Shop/one", "bank/four"].map((file) => ({ from: `@repo/teams/${file}.yaml`, to: "@artifact/a.yaml", strategy }));
    expect(await generating(copy("Overwrite"))).toBe("four");
    expect(await generating(copy("Merge"))).toContain("is more than a copy");
    expect(await generating(copy(), ".", { novel: true })).toContain("sets `spec.novel`");
  });
});

describeRendering("a ResourceSet's inputs", () => {
  const TEMPLATE = yaml([web("REPLICAS", { name: "NAME" })]);
  const templateOf = (name, replicas) => TEMPLATE.replaceAll("NAME", name).replace("REPLICAS", replicas);
  const provider = (name, spec) =>
    object("fluxcd.controlplane.io/v1", "ResourceSetInputProvider", name, spec, {
      namespace: "flux-system",
      labels: { a: "b" },
    });
  const INPUTS = [
    { team: "Red One", size: 2 },
    { team: "blue", size: 3 },
  ];

  it("each make the objects, with functions and conditions", async () => {
    const resourcesTemplate = templateOf(
      "<< inputs.team | slugify >>",
      "<< if gt (int inputs.size) 2 >>10<< else >>1<< end >>",
    );
    const { prod } = await environments({ head: fluxCluster([resourceSet({ inputs: INPUTS, resourcesTemplate })]) });
    const made = prod.head.manifests.filter(({ kind }) => kind === "Deployment");
    expect(made.map(({ name, body }) => [name, body.spec.replicas])).toEqual([
      ["red-one", 1],
      ["blue", 10],
    ]);
  });

  it("are where a finding points", async () => {
    const side = (size) =>
      fluxCluster([cpus(3), resourceSet({ inputs: [{ size }], resources: [web("<< inputs.size >>")] })]);
    const { findings } = await report({ base: side(1), head: side(5) });
    expect(
      quoted(
        side(5),
        findings.find(({ rule }) => rule === "quota-exceeded"),
      ),
    ).toBe("clusters/prod/apps.yaml: - size: 5");
  });

  it("come from static providers, in a row or in every combination, and are unmeasured from others", async () => {
    const set = (spec, type = "Static") =>
      fluxCluster([
        provider("large", { type, defaultValues: { team: "large", size: 4 } }),
        resourceSet({ inputs: INPUTS, ...spec }),
      ]);
    const inRow = {
      inputsFrom: [{ selector: { matchLabels: { a: "b" } } }],
      resourcesTemplate: templateOf("t<< inputs.size >>", "<< inputs.size >>"),
    };
    const permuted = {
      inputsFrom: [{ name: "large" }],
      inputStrategy: { name: "Permute" },
      resourcesTemplate: templateOf("t<< inputs.set.size >>", "<< inputs.large.size >>"),
    };
    expect(await audit(set(inRow))).toBe("9 CPU");
    expect(await audit(set(permuted))).toBe("8 CPU");
    expect(await audit(set(inRow, "GitHubPullRequest"))).toBe("5 CPU, unmeasured");
  });

  it("may make Kustomizations, which are followed", async () => {
    const steps = [{ name: "apps", resources: [kustomization({ path: "./apps/<< inputs.team >>" })] }];
    const files = { "apps/blue/all.yaml": yaml([web(2)]) };
    const { prod } = await environments({ head: fluxCluster([resourceSet({ inputs: [INPUTS[1]], steps })], files) });
    expect(prod.head.manifests.find(({ name }) => name === "web").applied.deployer).toBe("Flux");
  });
});
