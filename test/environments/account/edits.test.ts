import { describe, expect, it } from "vitest";
import { editsBetween } from "../../../src/environments/account/edits.js";
import { syntaxOf } from "../../../src/environments/account/file-roles.js";
import { likelyTotalOf } from "../../../src/environments/account/likely-total.js";
import { TooLargeToRead } from "../../../src/environments/account/syntax/setting.js";
import { readSettings } from "../../../src/environments/account/syntax/settings.js";

function between(base, head, file = "values.yaml") {
  const syntax = syntaxOf(file);
  return editsBetween(readSettings(base, syntax), readSettings(head, syntax), syntax);
}

/** `«a→b»` in the text is `a` on the base and `b` on the head. */
const edits = (text, file = undefined) =>
  between(text.replace(/«(.*?)→.*?»/gs, "$1"), text.replace(/«.*?→(.*?)»/gs, "$1"), file);
const sizes = (text, file = undefined) =>
  edits(text, file)
    .filter(({ effect }) => effect === "sizing")
    .map(({ line, place, base, head }) => `${line} ${place.path} ${base ?? "-"} ${head ?? "-"}`);
const effects = (text, file = undefined) => edits(text, file).map(({ effect }) => effect);

describe("a size is known by its spelling", () => {
  it.each([
    ["resources: { requests: { memory: «1Gi→2Gi» } }", "memory", "request"],
    ["memoryLimits: «1Gi→2Gi»", "memory", "limit"],
    ["cpuRequests: «250m→1»", "cpu", "request"],
    ["devmemoryLimits: «1Gi→2Gi»", "memory", "limit"],
    ["git-sync: { replicas: «1→2» }", "replicas", undefined],
    ["alerts: { resources: { limits: { cpu: «1→2» } } }", "cpu", "limit"],
    ["singleuser: { memory: { guarantee: «1G→2G» } }", "memory", "request"],
    ["mem_guarantee: «1073741824→2147483648»", "memory", "request"],
    ["MEMORY_LIMIT: «1Gi→2Gi»", "memory", "limit"],
    ["limits_cpu: «1→2»", "cpu", "limit"],
    ["replicaCount: «1→2»", "replicas", undefined],
    ["numReplicas: «1→2»", "replicas", undefined],
    ["hpa: { maxReplicas: «4→8» }", "replicas", "max"],
    ["autoscaling: { min: «1→2» }", "replicas", "min"],
    ["instances: «1→3»", "replicas", undefined],
    ["persistence: { size: «8Gi→20Gi» }", "storage", undefined],
    ["PERSISTENT_VOLUME_SIZE: «8Gi→20Gi»", "storage", undefined],
    ["resources: { limits: { nvidia.com/gpu: «1→2» } }", "other", "limit"],
    ["quota: { hard: { pods: «10→20» } }", "other", undefined],
    ["gpu_nodes: { small: { max: «10→20» } }", "other", "max"],
    ["nodePools: { a: { storage: { size: «1Gi→2Gi» } } }", "storage", undefined],
    ["replicas: { web: «1→2» }", "replicas", undefined],
    ["replicasPerShard: «1→2»", "replicas", undefined],
    ["cpuRequests: { web: «100m→200m» }", "cpu", "request"],
    ["workerCount: «1→2»", "replicas", undefined],
    ["coreLimit: «1→2»", "cpu", "limit"],
    ["resourcesPreset: «small→large»", "other", undefined],
  ])("%s", (text, dimension, bound) => {
    const [edit, ...others] = edits(text);
    expect([edit.effect, edit.sizing.dimension, edit.sizing.bound, others]).toEqual(["sizing", dimension, bound, []]);
  });

  it.each([
    "port: «80→8080»",
    "timeoutSeconds: «30→60»",
    "autoscaling: { targetCPUUtilizationPercentage: «70→80» }",
    "topics: [{ name: orders, replicas: «2→3» }]",
    "config: { min.insync.replicas: «1→2» }",
    "replica: { databases: «1→2» }",
    "replicas: { port: «1→2» }",
    "storageClass: «gp2→gp3»",
    "rateLimit: { requests: «100→200» }",
    "env: { PHP_MEMORY_LIMIT: «256M→512M» }",
  ])("and %s is none", (text) => expect(effects(text)).toEqual(["unknown"]));
});

describe("no edit is", () => {
  const base = "a:\n  replicas: 2\n  resources:\n    requests:\n      cpu: 500m\n      memory: 1Gi\nb: [1, 2]\n";
  it.each([
    ["a comment", `# replicas: 9\n${base.replace("1Gi", "1Gi # was 2Gi")}`],
    [
      "another order",
      "b: [1, 2]\na:\n  resources:\n    requests:\n      memory: 1Gi\n      cpu: 500m\n  replicas: 2\n",
    ],
    ["another indentation", base.replaceAll("  ", "    ")],
    ["quotes", base.replace("500m", '"500m"').replace("1Gi", "'1Gi'")],
    ["the same amount in other units", base.replace("500m", "0.5").replace("1Gi", "1024Mi")],
    ["brackets", "a: { replicas: 2, resources: { requests: { cpu: 500m, memory: 1Gi } } }\nb:\n- 1\n- 2\n"],
    ["JSON", '{"a": {"replicas": 2, "resources": {"requests": {"cpu": "500m", "memory": "1Gi"}}}, "b": [1, 2]}'],
    ["a document mark", `---\n${base}...\n`],
  ])("%s", (_, head) => expect(between(base, head)).toEqual([]));

  it("another order of named items, as far as sizes go", () => {
    const [a, b] = ["- { name: a, replicas: 1 }\n", "- { name: b, replicas: 2 }\n"];
    expect(between(`apps:\n${a}${b}`, `apps:\n${b}${a}`)).toEqual([]);
  });
});

describe("YAML", () => {
  it("gives the line, the path and both values", () => {
    const text = "apps:\n  - name: cart\n    replicas: 2\n  - name: till\n    replicas: «2→5»\n«    memory: 1Gi\n→»";
    expect(sizes(text).sort()).toEqual(["4 apps[till].memory 1Gi -", "5 apps[till].replicas 2 5"]);
  });

  it("takes null for not set", () => expect(sizes("replicas: «3→null»")).toEqual(["1 replicas 3 -"]));

  it("follows an anchor to each place that uses it", () => {
    expect(
      sizes("small: &small\n  memory: «1Gi→2Gi»\nweb:\n  <<: *small\napi:\n  <<: *small\n  memory: 4Gi\n"),
    ).toEqual(["2 small.memory 1Gi 2Gi", "4 web.memory 1Gi 2Gi"]);
  });

  it("reads a patch in a block of text, and names its target", () => {
    const [edit] = edits(
      "patches:\n- target: { kind: Deployment, name: cart }\n  patch: |\n    - op: replace\n      path: /spec/replicas\n      value: «2→6»\n",
    );
    expect(edit).toMatchObject({
      line: 6,
      base: "2",
      head: "6",
      place: { object: { kind: "Deployment", name: "cart" } },
    });
  });

  it("reads pairs of name and value", () => {
    expect(sizes("parameters:\n- name: resources.limits.memory\n  value: «1Gi→2Gi»\n")).toEqual([
      "3 parameters.resources.limits.memory 1Gi 2Gi",
    ]);
  });

  it("follows a block that is renamed", () => {
    expect(sizes("«old→new»:\n  port: 80\n  path: /\n  replicas: «1→4»\n")).toEqual(["4 new.replicas 1 4"]);
  });

  it("does not take requests that become limits for a rename", () => {
    expect(sizes("resources:\n  «requests→limits»:\n    cpu: 1\n")).toEqual([
      "1 resources.requests.cpu 1 -",
      "3 resources.limits.cpu - 1",
    ]);
  });

  it("never shows what a Secret holds", () => {
    expect(sizes("apiVersion: v1\nkind: Secret\nmetadata: { name: a }\nstringData: { memory: «1Gi→2Gi» }\n")).toEqual(
      [],
    );
  });

  it("tells Knative's Service from Kubernetes' own", () => {
    const start = "apiVersion: v1\nkind: Service\nmetadata: { name: a }\nspec: ";
    expect(effects(`${start}{ ports: [{ port: «80→81» }] }`)).toEqual(["none"]);
    expect(effects(`${start}{ template: { resources: { limits: { cpu: «1→2» } } } }`)).toEqual(["sizing"]);
  });

  it("stops at aliases that multiply", () => {
    const levels = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1}\n  a: *k${n}\n  b: *k${n}\n`);
    expect(() => readSettings(`k0: &k0 1\n${levels.join("")}`, "yaml")).toThrow(TooLargeToRead);
  });
});

describe("a template", () => {
  const conditions = (text, file) => edits(text, file).map(({ place, base, head }) => [place.when, base, head]);

  it.each([
    ["a.yaml.gotmpl", 'replicas: {{ if eq .Environment.Name "production" }} «4→8» {{ else }} 1 {{ end }}'],
    ["a.yaml", '{{- if eq .Values.stage "production" }}\nreplicas: «4→8»\n{{- else }}\nreplicas: 1\n{{- end }}'],
    ["a.yaml.j2", "{% if stage == 'production' %}\nreplicas: «4→8»\n{% else %}\nreplicas: 1\n{% endif %}"],
    ["a.yaml.erb", '<% if stage == "production" %>\nreplicas: «4→8»\n<% else %>\nreplicas: 1\n<% end %>'],
    ["a.tftpl", '%{ if stage == "production" }\nreplicas: «4→8»\n%{ else }\nreplicas: 1\n%{ endif }'],
  ])("%s gives the condition: %j", (file, text) => expect(conditions(text, file)).toEqual([["production", "4", "8"]]));

  it("compares a new branch with what held before", () => {
    const text = 'replicas: «2→{{ if eq .Env "staging" }}5{{ else }}2{{ end }}»';
    expect(conditions(text).filter(([, base, head]) => base !== head)).toEqual([["staging", "2", "5"]]);
  });

  it("finds the amount in an expression", () => {
    expect(sizes('memory: {{ .Values.memory | default "«1Gi→2Gi»" }}')).toEqual(["1 memory 1Gi 2Gi"]);
    expect(sizes("replicas: $\u007bREPLICAS:=«1→3»}")).toEqual(["1 replicas 1 3"]);
  });

  it.each([
    "{{- $replicas := «2→6» }}\nreplicas: {{ $replicas }}",
    "{% set replicas = «2→6» %}\nreplicas: {{ replicas }}",
    "#@ replicas = «2→6»\nreplicas: #@ replicas",
    "replicas: #@ «2→6» if live else 1",
  ])("reads %j", (text) => expect(sizes(text)).toEqual(["1 replicas 2 6"]));

  it("keeps its lines past an action of several, and ignores its comments", () => {
    expect(sizes("{{/*\nreplicas: «1→2»\n*/}}\n{{ include\n  a }}\nreplicas: «1→3»")).toEqual(["6 replicas 1 3"]);
  });
});

describe("a size is read in", () => {
  it.each([
    ["a.jsonnet", "{\n  // memory: '«1→2»Gi'\n  web+: { replicas:: «1→3» },\n}", "3 web.replicas 1 3"],
    [
      "a.libsonnet",
      "c.new('a')\n+ c.resources.withRequests({ memory: '«1Gi→2Gi»' })",
      "2 c.resources.withRequests.memory 1Gi 2Gi",
    ],
    ["a.jsonnet", "deployment.spec.withReplicas(«1→3»)", "1 deployment.spec.withReplicas 1 3"],
    ["a.cue", "deployment: web: spec: {\n\treplicas: *«1→3» | int\n}", "2 deployment.web.spec.replicas 1 3"],
    ["a.cue", 'resources: limits: memory: "«1Gi→2Gi»"', "1 resources.limits.memory 1Gi 2Gi"],
    ["a.ts", "new kplus.Deployment(this, 'a', {\n  replicas: «1→3»,\n});", "2 kplus.Deployment.replicas 1 3"],
    ["a.ts", "f({ memory: { request: Size.mebibytes(«256→512») } })", "1 f.memory.request 256Mi 512Mi"],
    ["a.ts", "f({ limits: { cpu: Quantity.fromString('«1→2»') } })", "1 f.limits.cpu 1 2"],
    ["a.py", "DeploymentSpec(\n    replicas=«1→3»,  # «one→three»\n)", "2 DeploymentSpec.replicas 1 3"],
    ["a.go", "spec := Spec{\n\tReplicas: jsii.Number(«1→3»),\n}", "2 Spec.Replicas 1 3"],
    [
      "a.tf",
      'resource "helm_release" "a" {\n  set {\n    name = "replicaCount"\n    value = «1→3»\n  }\n}',
      "4 resource.helm_release.a.set.replicaCount 1 3",
    ],
    [
      "a.tf",
      'resource "helm_release" "a" {\n  values = [<<-EOT\n    db:\n      memory: «1Gi→2Gi»\n  EOT\n  ]\n}',
      "4 resource.helm_release.a.values.db.memory 1Gi 2Gi",
    ],
    ["a.tf", 'variable "memory_limit" {\n  default = "«1Gi→2Gi»"\n}', "2 variable.memory_limit.default 1Gi 2Gi"],
    ["a.tfvars", "web_replicas = «1→3»", "1 web_replicas 1 3"],
    ["a.prod.param", "# CPU_LIMIT=«1→2»\nMEMORY_LIMIT=«1Gi→2Gi»", "2 MEMORY_LIMIT 1Gi 2Gi"],
    ["prod.env", 'export CPU_REQUEST="«100m→1»"', "1 CPU_REQUEST 100m 1"],
    ["a.toml", "[web]\nreplicas = «1→3»", "2 web.replicas 1 3"],
    ["deploy.sh", "helm upgrade a b \\\n  --set replicaCount=«1→3»", "2 replicaCount 1 3"],
    ["Makefile", "scale:\n\tkubectl scale deploy/a --replicas «1→3»", "2 replicas 1 3"],
  ])("%s: %j", (file, text, wanted) => expect(sizes(text, file)).toEqual([expect.stringMatching(ending(wanted))]));

  /** The line, then a path that ends so, then the values. */
  const ending = (wanted) => new RegExp(`^${wanted.replaceAll(".", "\\.").replace(" ", " (\\S+\\.)?")}$`);
});

describe("an edit only restarts pods", () => {
  it.each([
    'image: { tag: "«1.0→1.1»" }',
    "image: ghcr.io/acme/web:«1.0→1.1»",
    "imageTag: «abc→def»",
    "clientSecret: ENC[AES256_GCM,data:«a→b»,type:str]",
    "sops: { lastmodified: «a→b» }",
    "image: { digest: sha256:«aa→bb» }",
    "images:\n- name: web\n  newTag: «v1→v2»",
  ])("where it is %j", (text) => expect(effects(text)).toEqual(["restart"]));

  it.each([
    "chart: { spec: { version: «1.0.0→2.0.0» } }",
    "apiVersion: source.toolkit.fluxcd.io/v1\nkind: OCIRepository\nspec: { ref: { tag: «1.0.0→2.0.0» } }",
    "dependencies:\n- name: redis\n  version: «1.0.0→2.0.0»",
    "values.yaml: ENC[AES256_GCM,data:«a→b»,type:str]",
    "image: { prePull: «false→true» }",
    "sidecars:\n- { name: a, image: a }\n«→- { image: b }»",
  ])("but not where it is %j", (text) => expect(effects(text)).toEqual(["unknown"]));
});

describe("the likely total", () => {
  const total = (text) => likelyTotalOf(edits(text)[0].trail)?.change;

  it.each([
    ["replicas: «2→5»\nresources: { requests: { cpu: 500m, memory: 1Gi } }", { cpu: "1500m", memory: "3Gi" }],
    ["replicas: «2.0→3.0»\nmemoryRequests: 1Gi", { memory: "1Gi" }],
    ["replicas: 3\nmemoryRequests: «2Gi→1Gi»", { memory: "-3Gi" }],
    ["replicas: 1\nautoscaling: { minReplicas: 4 }\nresources: { requests: { cpu: «1→2» } }", { cpu: "4" }],
    [
      "replicas: 1\nautoscaling: { enabled: false, minReplicas: 4 }\nresources: { requests: { cpu: «1→2» } }",
      { cpu: "1" },
    ],
  ])("of %j", (text, change) => expect(total(text)).toEqual(change));

  it.each([
    ["from one of two counts", "replicas: { web: 2, worker: 5 }\nresources: { requests: { cpu: «1→2» } }"],
    ["without replicas", "resources: { requests: { cpu: «1→2» } }"],
    ["for a limit", "replicas: 2\nresources: { limits: { cpu: «1→2» }, requests: { cpu: 1 } }"],
    ["from another component's replicas", "web: { replicas: 2 }\ndb: { resources: { requests: { cpu: «1→2» } } }"],
    ["where a default held before", "replicas: 2\n«→resources: { requests: { cpu: 1 } }»"],
  ])("is not guessed %s", (_, text) => expect(total(text)).toBeUndefined());
});
