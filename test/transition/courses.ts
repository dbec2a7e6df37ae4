// A second opinion that shares no code with src: every course that the controllers and the scheduler of Kubernetes 1.36
// can take in a tiny cluster, one pod at a time and in any order.
//
// A world is `{ nodes, quota, workloads }`, as `worlds.ts` draws it. A pod is `{ revision, node, slot }`, where the slot
// is a StatefulSet's ordinal or a DaemonSet's node.

const PENDING = -1;
const MOST_STATES = 30_000;

const isBound = ({ node }) => node !== PENDING;
const total = (items, value) => items.reduce((sum, item) => sum + value(item), 0);
const without = (items, ...gone) => items.filter((item) => !gone.includes(item));
const portion = (value, replicas, round) =>
  typeof value === "number" ? value : round((Number.parseInt(value, 10) * replicas) / 100);

/** True if some course applies the whole change, false if none does, and undefined if there are too many to tell. */
export function someCourseCompletes(world) {
  const start = world.workloads.map(({ base }) => ({ applied: false, wanted: [base?.replicas ?? 0, 0], pods: [] }));
  const isDone = (state, side) => state.every((each, index) => runs(world, index, each, side));
  const stack = [{ state: start, installed: false }];
  const seen = new Set();
  let everInstalled = false;
  for (let item = stack.pop(); item; item = stack.pop()) {
    const { state } = item;
    const installed = item.installed || isDone(state, "base");
    everInstalled ||= installed;
    if (installed && state.every(({ applied }) => applied) && isDone(state, "head")) return true;
    for (const next of steps(world, state, installed)) {
      const key = `${installed}${next.map(keyOf)}`;
      if (!seen.has(key)) stack.push({ state: next, installed });
      if (seen.add(key).size > MOST_STATES) return undefined;
    }
  }
  return everInstalled ? false : undefined;
}

function keyOf({ applied, scaled, wanted, pods }) {
  return `${applied}${scaled}${wanted}:${pods.map(({ revision, node, slot }) => `${revision}${node}${slot}`).sort()}`;
}

const revisionOf = ({ base, head }, side) => (side === "head" && base?.image !== head?.image ? 1 : 0);
const specOf = ({ base, head }, { revision }) => (revision === 1 ? head : base);
const allows = (spec, node) => !spec.pool || spec.pool === node.pool;

function runs(world, index, { pods }, side) {
  const workload = world.workloads[index];
  const spec = workload[side];
  const wanted = workload.kind === "DaemonSet" && spec ? world.nodes.length : (spec?.replicas ?? 0);
  return pods.length === wanted && pods.every((pod) => isBound(pod) && pod.revision === revisionOf(workload, side));
}

function* steps(world, state, installed) {
  const used = total([...state.entries()], ([index, { pods }]) =>
    total(pods, (pod) => specOf(world.workloads[index], pod).cpu),
  );
  for (const [index, workload] of world.workloads.entries()) {
    const own = state[index];
    const next = (change) => state.with(index, { ...own, ...change });
    const side = own.applied ? "head" : "base";
    const controller = {
      ...own,
      spec: workload[side],
      revision: revisionOf(workload, side),
      stop: (...pods) => [{ pods: without(own.pods, ...pods) }],
      start: (revision, slot = 0) =>
        used + specOf(workload, { revision }).cpu > (world.quota ?? Number.POSITIVE_INFINITY)
          ? []
          : [{ pods: [...own.pods, { revision, slot, node: PENDING }] }],
    };
    if (installed && !own.applied) yield next({ applied: true });
    if (controller.spec) yield* CONTROLLERS[workload.kind](controller, world).map(next);
    else if (own.pods.length > 0) yield next({ pods: [] });
    for (const pod of own.pods) if (!isBound(pod)) yield* bindings(world, state, index, pod, installed);
  }
}

const CONTROLLERS = {
  Deployment: (controller) => [...scaleReplicaSets(controller), ...[0, 1].flatMap((it) => replicaSet(controller, it))],

  /** `updateStatefulSet`, with `OrderedReady`. */
  StatefulSet({ spec, revision, pods, start, stop }) {
    for (let ordinal = 0; ordinal < spec.replicas; ordinal++) {
      const pod = pods.find(({ slot }) => slot === ordinal);
      if (!pod) return start(revision, ordinal);
      if (!isBound(pod)) return [];
    }
    const last = pods.toSorted((a, b) => b.slot - a.slot);
    const next = last.find((pod) => pod.slot >= spec.replicas || pod.revision !== revision);
    return next ? stop(next) : [];
  },

  /** `manage` and `rollingUpdate`. */
  DaemonSet({ spec, revision, pods, start, stop }, { nodes }) {
    const surge = portion(spec.surge ?? 0, nodes.length, Math.ceil);
    const on = nodes.map((_, node) => {
      const here = pods.filter(({ slot }) => slot === node);
      return { old: here.find((it) => it.revision !== revision), fresh: here.find((it) => it.revision === revision) };
    });
    const surging = on.filter(({ old, fresh }) => old && fresh && !isBound(fresh)).length;
    const unavailable = on.filter(({ old, fresh }) => ![old, fresh].some((pod) => pod && isBound(pod))).length;
    return on.flatMap(({ old, fresh }, node) => {
      if (!old) return fresh ? [] : start(revision, node);
      if (fresh) return isBound(fresh) ? stop(old) : [];
      if (surge > 0) return surging < surge ? start(revision, node) : [];
      return unavailable < 1 ? stop(old) : [];
    });
  },
};

/** `syncDeployment`: a change of replicas reaches the old ReplicaSet first, and then the rollout starts. */
function scaleReplicaSets({ spec, revision, applied, scaled, wanted: [old, fresh], pods, start }) {
  const { replicas } = spec;
  if (applied && !scaled) return [{ scaled: true, wanted: [old > 0 || revision === 0 ? replicas : 0, 0] }];
  // As recorded, the old ReplicaSet gets the pods that its quota allows before the new one is made.
  if (revision === 0 || (fresh === 0 && pods.length < old && start(0).length > 0)) return [];
  if (spec.recreate) return [{ wanted: [0, old === 0 && pods.every((pod) => pod.revision === 1) ? replicas : 0] }];

  const surge = portion(spec.surge ?? "25%", replicas, Math.ceil);
  const unavailable = portion(spec.unavailable ?? "25%", replicas, Math.floor) || Number(surge === 0);
  const grown = Math.min(replicas, replicas + surge - old);
  if (grown > fresh) return [{ wanted: [old, grown] }];
  const ready = pods.filter((pod) => pod.revision === 1 && isBound(pod)).length;
  return [{ wanted: [Math.max(0, Math.min(old, replicas - unavailable - ready)), fresh] }];
}

/** `manageReplicas`: pending pods stop first, and then those on the nodes with most of the Deployment's pods. */
function replicaSet({ wanted, pods, start, stop }, revision) {
  const own = pods.filter((pod) => pod.revision === revision);
  if (own.length < wanted[revision]) return start(revision);
  const rank = (pod) => (isBound(pod) ? pods.filter(({ node }) => node === pod.node).length : 99);
  const choose = (left, gone) => {
    if (left.length === wanted[revision]) return stop(...gone);
    const highest = left.filter((pod) => rank(pod) === Math.max(...left.map(rank)));
    return highest.flatMap((pod) => choose(without(left, pod), [...gone, pod]));
  };
  return own.length > wanted[revision] ? choose(own, []) : [];
}

/** Any feasible node, or else any node on which `SelectVictimsOnNode` makes room. */
function bindings(world, state, index, pod, mayPreempt) {
  const describe = (owner, each) => ({ ...specOf(world.workloads[owner], each), ...each, owner, pod: each });
  const arriving = describe(index, pod);
  const bound = state.flatMap(({ pods }, owner) => pods.filter(isBound).map((each) => describe(owner, each)));
  const isDaemon = world.workloads[index].kind === "DaemonSet";
  const candidates = [...world.nodes.keys()].filter((node) => !isDaemon || node === pod.slot);
  const bind = (node, victims) =>
    state.map((each) => ({
      ...each,
      pods: without(each.pods, ...victims.map((it) => it.pod)).map((it) => (it === pod ? { ...it, node } : it)),
    }));

  const feasible = candidates.filter((node) => fits(world, arriving, node, bound));
  if (feasible.length > 0 || !mayPreempt) return feasible.map((node) => bind(node, []));
  return candidates.flatMap((node) => {
    const lower = bound.filter((each) => each.node === node && each.priority < arriving.priority);
    const staying = without(bound, ...lower);
    if (!fits(world, arriving, node, staying)) return [];
    for (const each of lower.sort((a, b) => b.priority - a.priority))
      if (fits(world, arriving, node, [...staying, each])) staying.push(each);
    return [bind(node, without(lower, ...staying))];
  });
}

function fits({ nodes }, pod, node, bound) {
  const here = bound.filter((each) => each.node === node);
  const siblings = bound.filter(({ owner }) => owner === pod.owner);
  const share = (key, a, b) => key !== undefined && (key === "node" ? a === b : nodes[a].zone === nodes[b].zone);
  const counted = (other) =>
    siblings.filter(
      (each) =>
        share(pod.spread.over, each.node, other) &&
        allows(pod, nodes[each.node]) &&
        (!pod.spread.byRevision || each.revision === pod.revision),
    ).length;
  const usable = [...nodes.keys()].filter((each) => allows(pod, nodes[each]));
  return (
    usable.includes(node) &&
    total(here, ({ cpu }) => cpu) + pod.cpu <= nodes[node].cpu &&
    !here.some(({ port }) => port && port === pod.port) &&
    !siblings.some((each) => share(pod.apart, each.node, node) || share(each.apart, each.node, node)) &&
    (!pod.spread || counted(node) + 1 - Math.min(...usable.map(counted)) <= pod.spread.skew)
  );
}
