import type { Field } from "../../kubernetes/field.js";
import {
  type FieldPath,
  isObject,
  type JsonObject,
  type Manifest,
  valueAt,
  withValue,
} from "../../kubernetes/manifest.js";
import { identify } from "../../kubernetes/objects.js";
import type { Quantity } from "../../kubernetes/quantity.js";
import { smaller } from "../../kubernetes/resources.js";
import { matches } from "../../kubernetes/selector.js";
import { code } from "../../prose.js";
import type { Generated, ObjectGenerator } from "../generators/object-generator.js";
import { tracedThrough } from "../settings/derived.js";
import { labelsOf, namespaceObjects, readSelector } from "../settings/selectors.js";
import { settingsKind } from "../settings/settings-kind.js";
import type { QuotaKind } from "./quota-kind.js";

const QUEUE_NAME = "kueue.x-k8s.io/queue-name";
const SHARED = { reach: "shared", isOptIn: true, searchText: "kueue.x-k8s.io/v" } as const;

/** What one flavor offers of one resource. */
interface Allowance {
  readonly flavor: string;
  readonly resource: string;
  readonly nominal: Quantity;
  readonly borrowingLimit: Quantity | undefined;
  readonly lendingLimit: Quantity | undefined;
  readonly path: FieldPath;
}

const clusterQueues = settingsKind({ ...SHARED, type: "kueue.x-k8s.io/ClusterQueue", clusterWide: true }, (root) => {
  const spec = root.at("spec");
  return {
    allowances: readAllowances(spec),
    // v1beta2 renamed it.
    cohort: spec.at("cohortName").string() ?? spec.at("cohort").string(),
    selector: readSelector(spec.at("namespaceSelector")),
    stopped: (spec.at("stopPolicy").oneOf(["None", "Hold", "HoldAndDrain"]) ?? "None") !== "None",
  };
});
const cohorts = settingsKind({ ...SHARED, type: "kueue.x-k8s.io/Cohort", clusterWide: true }, (root) =>
  readAllowances(root.at("spec")),
);
const localQueues = settingsKind({ ...SHARED, type: "kueue.x-k8s.io/LocalQueue" }, (root) => ({
  clusterQueue: root.at("spec", "clusterQueue").string(),
}));

export const clusterQueue: QuotaKind = {
  ...clusterQueues,
  product: {
    name: "Kueue",
    source: {
      repository: "kubernetes-sigs/kueue",
      version: "ff69552 (2026-08-22)",
      files: [
        "apis/kueue/v1beta2/clusterqueue_types.go",
        "pkg/scheduler/flavorassigner/flavorassigner.go",
        "pkg/controller/jobframework/defaults.go",
      ],
    },
    reads: [
      "A ClusterQueue, as a quota over the work that names one of its LocalQueues in `kueue.x-k8s.io/queue-name`. A LocalQueue called `default` takes the namespace's other Jobs.",
      "`nominalQuota`, summed over the flavors, and what the queue may borrow in its cohort under `borrowingLimit` and `lendingLimit`.",
      "Work that never starts: it needs more than the queue has, or a resource that the queue does not cover, or the queue is stopped or does not select its namespace.",
      "A queued Job counts although it has `suspend: true`, since Kueue resumes it. Every finding about a queue is a warning, because work waits and is not refused.",
    ],
    assumes: ["All queued Jobs run at once, toward other quotas and the nodes."],
    omits: [
      "Which flavor a pod can use, parent cohorts, preemption, and Kueue's own configuration, which can exempt resources.",
    ],
  },
  kinds: [cohorts, localQueues],
  read(manifest, namespaces, objects = []) {
    const { allowances, cohort, selector, stopped } = clusterQueues.check(manifest).value;
    const lenders = [
      ...clusterQueues
        .in(objects)
        .flatMap((each) =>
          cohort && each.value.cohort === cohort && each.manifest !== manifest ? each.value.allowances : [],
        ),
      ...cohorts.in(objects).flatMap((each) => (each.manifest.name === cohort ? each.value : [])),
    ];
    const hard = new Map<string, Quantity>();
    for (const each of allowances)
      hard.set(keyOf(each), (hard.get(keyOf(each)) ?? 0n) + each.nominal + borrowable(each, lenders));

    const entrances = localQueues
      .in(objects)
      .filter(({ value }) => value.clusterQueue === manifest.name)
      .map((each) => each.manifest);
    const traced = tracedThrough(manifest, (path) => {
      const [first, ...others] = path[0] === "hard" ? allowances.filter((each) => keyOf(each) === path[1]) : [];
      return { path: first?.path ?? path, editable: first !== undefined && others.length === 0 && !cohort };
    });
    return [
      {
        manifest: traced,
        id: identify(manifest),
        name: manifest.name,
        namespaces: [...new Set(entrances.map(({ namespace }) => namespace))],
        hard,
        hardPath: ["hard"],
        scopes: [],
        refusals: [],
        enforcement: {
          by: "queue",
          counts(owner, pod) {
            const queue = queueOf(owner) ?? pod.labels.get(QUEUE_NAME) ?? (isJob(owner) ? "default" : undefined);
            return entrances.some(({ namespace, name }) => namespace === owner.namespace && name === queue);
          },
          closedTo(name) {
            if (stopped) return "Its `stopPolicy` holds all work back.";
            if (!selector) return "It has no `namespaceSelector`, and so selects no namespace.";
            const known = namespaces.find((each) => each.name === name && namespaceObjects(objects).has(name));
            return known && !matches(selector, labelsOf(known))
              ? `Its \`namespaceSelector\` does not select ${code(name ?? "")}.`
              : undefined;
          },
        },
      },
    ];
  },
};

/** Kueue suspends a queued Job, and resumes it when its turn comes, whatever `suspend` says. */
export const kueueAdmission: ObjectGenerator = {
  generate({ namespace, siblings, clusterObjects }) {
    const hasDefault = localQueues
      .in(clusterObjects)
      .some(({ manifest }) => manifest.namespace === namespace.name && manifest.name === "default");
    return siblings.flatMap((owner): Generated[] => {
      if (queueOf(owner) === undefined && !(hasDefault && isJob(owner))) return [];
      const path = owner.kind === "CronJob" ? ["spec", "jobTemplate", "spec", "suspend"] : ["spec", "suspend"];
      const suspended = valueAt(owner.body, path);
      if (!(suspended === true || (isJob(owner) && !suspended && isObject(valueAt(owner.body, path.slice(0, -1))))))
        return [];
      const withSuspend = (value: boolean): Manifest =>
        Boolean(suspended) === value ? owner : { ...owner, body: withValue(owner.body, path, value) as JsonObject };
      const assumption = "Kueue is assumed to let all queued work run at once.";
      return [{ manifest: withSuspend(false), otherwise: withSuspend(true), assumption, onlyTotals: true }];
    });
  },
};

function isJob({ group }: Manifest): boolean {
  return group === "batch";
}

function queueOf({ kind, body }: Manifest): string | undefined {
  const name = valueAt(body, [
    ...(kind === "CronJob" ? ["spec", "jobTemplate"] : []),
    "metadata",
    "labels",
    QUEUE_NAME,
  ]);
  return typeof name === "string" ? name : undefined;
}

function keyOf({ resource }: Allowance): string {
  return resource === "pods" ? resource : `requests.${resource}`;
}

/** What a queue can take beyond its own while the rest of its cohort is idle. */
function borrowable({ flavor, resource, borrowingLimit }: Allowance, lenders: readonly Allowance[]): Quantity {
  const spare = lenders
    .filter((each) => each.flavor === flavor && each.resource === resource)
    .reduce((total, { nominal, lendingLimit }) => total + (lendingLimit ?? nominal), 0n);
  return smaller(spare, borrowingLimit ?? spare);
}

function readAllowances(spec: Field): Allowance[] {
  const flavors = spec
    .at("resourceGroups")
    .items()
    .flatMap((group) => group.at("flavors").items());
  return flavors.flatMap((flavor) =>
    flavor
      .at("resources")
      .items()
      .map((item) => {
        const resource = item.at("name").string() ?? "";
        const amount = (key: string): Quantity | undefined =>
          item.at(key).present ? item.at(key).quantity(resource) : undefined;
        return {
          flavor: flavor.at("name").string() ?? "",
          resource,
          nominal: amount("nominalQuota") ?? 0n,
          borrowingLimit: amount("borrowingLimit"),
          lendingLimit: amount("lendingLimit"),
          path: item.at("nominalQuota").path,
        };
      }),
  );
}
