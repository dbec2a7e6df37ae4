import type { Field } from "../../kubernetes/field.js";
import type { Workload } from "../../kubernetes/workloads/workload.js";
import { sized, when } from "./containers.js";
import type { Operator } from "./operator.js";
import { enabledSidecars, perconaPods } from "./percona-pods.js";
import { nameOf, pods, unlessStopped } from "./pods.js";
import { uncountedIfEnabled } from "./uncounted.js";

export const perconaMongoDb: Operator = {
  product: {
    name: "Percona Operator for MongoDB",
    source: {
      repository: "percona/percona-server-mongodb-operator",
      version: "b15af50 of 2026-07-02",
      files: ["pkg/apis/psmdb/v1/psmdb_types.go", "pkg/apis/psmdb/v1/psmdb_defaults.go", "pkg/psmdb/statefulset.go"],
    },
    reads: [
      "Each of `replsets` with its arbiter, non-voting and hidden members, and with `sharding` the config servers and mongos.",
      "The anti-affinity that keeps each pod on a node of its own by default.",
      "The backup agent, the PMM client, the two log containers, `sidecars` and `pause`.",
    ],
    omits: ["Search nodes, and the sizes that a `crVersion` below 1.16 corrects."],
  },
  workloads: [
    {
      type: "psmdb.percona.com/PerconaServerMongoDB",
      read: readCluster,
      uncounted: (root) => uncountedIfEnabled(root.at("spec", "search"), "search nodes"),
    },
  ],
};

const MEMBERS = { nonvoting: "nv", hidden: "hidden", arbiter: "arbiter" };

function readCluster(root: Field): Workload[] {
  const [spec, name] = [root.at("spec"), nameOf(root)];
  const pmm = enabledSidecars(spec.at("pmm"), "pmm-client");
  const agents = [
    ...enabledSidecars(spec.at("backup"), "backup-agent"),
    ...pmm,
    ...enabledSidecars(spec.at("logcollector"), "logs", "logrotate"),
  ];
  const members = (place: Field, part: string, holdsData = true): Workload => {
    const containers = [
      sized(holdsData ? "mongod" : "mongod-arbiter", place.at("resources")),
      ...when(holdsData, ...agents),
    ];
    return pods({ ...perconaPods(place, name, part), containers, stateful: holdsData });
  };
  const replicaSet = (set: Field, part: string): Workload[] => [
    members(set, part),
    ...Object.entries(MEMBERS).flatMap(([key, suffix]) =>
      when(set.at(key, "enabled").flag(), members(set.at(key), `${part}-${suffix}`, key !== "arbiter")),
    ),
  ];
  const sharding = spec.at("sharding");
  const routers = pods({
    ...perconaPods(sharding.at("mongos"), name, "mongos"),
    containers: [sized("mongos", sharding.at("mongos", "resources")), ...pmm],
  });
  return unlessStopped(spec.at("pause").flag(), [
    ...spec
      .at("replsets")
      .items()
      .flatMap((set, index) => replicaSet(set, set.at("name").scalar() ?? `rs${index}`)),
    ...when(sharding.at("enabled").flag(), ...replicaSet(sharding.at("configsvrReplSet"), "cfg"), routers),
  ]);
}
