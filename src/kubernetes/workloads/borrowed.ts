import { typeOf } from "../classes.js";
import { type FieldPath, isObject, type Manifest, type ManifestSource, valueAt } from "../manifest.js";

/** Fills in what some kinds take from another object of their namespace. */
export function withBorrowedFields(manifests: readonly Manifest[]): readonly Manifest[] {
  const replaced = new Map(
    manifests.flatMap((manifest) => {
      if (typeOf(manifest) === "argoproj.io/Rollout") return fromWorkloadRef(manifest, manifests);
      return typeOf(manifest) === "kafka.strimzi.io/KafkaNodePool" ? fromKafka(manifest, manifests) : [];
    }),
  );
  return replaced.size === 0 ? manifests : manifests.map((manifest) => replaced.get(manifest) ?? manifest);
}

type Replacement = readonly [Manifest, Manifest];

/** A Rollout gets the template that its `workloadRef` names, and may scale that workload down. */
function fromWorkloadRef(rollout: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const ref = (key: string): unknown => valueAt(rollout.body, ["spec", "workloadRef", key]);
  const target = manifests.find(({ kind, name }) => kind === ref("kind") && name === ref("name"));
  if (!target) return [];
  const own: Replacement = [rollout, borrow(rollout, ["template"], target, ["spec"])];
  const scalesDown = ref("scaleDown") === "onsuccess" || ref("scaleDown") === "progressively";
  return scalesDown ? [own, [target, withSpec(target, { replicas: 0 })]] : [own];
}

/** A node pool inherits what it does not state from its cluster. */
function fromKafka(pool: Manifest, manifests: readonly Manifest[]): Replacement[] {
  const cluster = valueAt(pool.body, ["metadata", "labels", "strimzi.io/cluster"]);
  const kafka = manifests.find((each) => typeOf(each) === "kafka.strimzi.io/Kafka" && each.name === cluster);
  if (!kafka) return [];
  const inherited = ["resources", "template"].filter(
    (field) => !valueAt(pool.body, ["spec", field]) && valueAt(kafka.body, ["spec", "kafka", field]),
  );
  return [[pool, borrow(pool, inherited, kafka, ["spec", "kafka"])]];
}

/** Copies fields into a `spec`. Their lines stay the lender's. */
function borrow(manifest: Manifest, fields: readonly string[], lender: Manifest, from: FieldPath): Manifest {
  const origin = (path: FieldPath): [ManifestSource, FieldPath] =>
    fields.includes(String(path[1])) ? [lender.source, [...from, ...path.slice(1)]] : [manifest.source, path];
  return {
    ...withSpec(manifest, Object.fromEntries(fields.map((field) => [field, valueAt(lender.body, [...from, field])]))),
    source: {
      ...manifest.source,
      file: manifest.source.file,
      locate(path) {
        const [source, there] = origin(path);
        return source.locate(there);
      },
      rewrite(path, value) {
        const [source, there] = origin(path);
        return source.rewrite(there, value);
      },
    },
  };
}

function withSpec(manifest: Manifest, fields: object): Manifest {
  const { spec } = manifest.body;
  return { ...manifest, body: { ...manifest.body, spec: { ...(isObject(spec) ? spec : {}), ...fields } } };
}
