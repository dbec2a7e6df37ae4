import { type Footprint, runs } from "../../footprint/footprint.js";
import type { Ledger } from "../../footprint/ledger.js";
import type { NamespaceState } from "../../footprint/namespace.js";
import type { Side } from "../../footprint/side.js";
import { trackedBy } from "../../kubernetes/charges.js";
import { displayQuantity, type Quantity } from "../../kubernetes/quantity.js";
import type { Quota } from "../../kubernetes/quota.js";
import { amountOf, type ResourceList } from "../../kubernetes/resources.js";
import { code, counted, listed } from "../../prose.js";
import { growthLine, nameLine, quotaLine, sizeLine } from "../locations/blame.js";
import { aboutObject, aboutWorkload } from "../problems/identity.js";
import { fixOf, hardCorrection } from "../remedies/fixes.js";
import type { Problem, Wording } from "../rule.js";
import { amount, choices, named, noun, tidy } from "../wording/phrases.js";

type Reason = () => Omit<Wording, "title">;

/** Work that a queue never lets start, and work that has to wait its turn. Nothing is refused, so all are warnings. */
export function* queueProblems({ namespaces }: Side): Generator<Problem> {
  const ledgers = namespaces.flatMap((each) => each.ledgers.filter(({ quota }) => quota.enforcement?.by === "queue"));
  for (const ledger of new Set(ledgers)) {
    const { quota, shares } = ledger;
    const stuck = new Set<Footprint>();
    for (const { pods } of shares) {
      if (!pods || !runs(pods.footprint) || amountOf(pods.each, "pods") === 0n) continue;
      const { footprint, each } = pods;
      const reason = closed(quota, footprint) ?? uncovered(quota, footprint) ?? tooLarge(quota, footprint, each);
      if (!reason) continue;
      stuck.add(footprint);
      const title = `${footprint.ref.kind} ${named(footprint.ref)} will never leave its queue`;
      yield { ...aboutWorkload(footprint, "queue"), uncertain: true, describe: () => ({ title, ...reason() }) };
    }
    const members = namespaces.filter((each) => each.ledgers.includes(ledger));
    const waiting = shares.filter(({ pods }) => pods && !stuck.has(pods.footprint));
    for (const [key, hard] of quota.hard) {
      const wanted = waiting.reduce((total, { used }) => total + amountOf(used, key), 0n);
      if (wanted <= hard) continue;
      yield {
        ...aboutObject(quota.manifest, key),
        spans: quota.namespaces,
        magnitude: wanted - hard,
        uncertain: true,
        describe: () => describeWait(members, ledger, key, wanted),
      };
    }
  }
}

function queueNamed({ manifest, name }: Quota): string {
  return `${manifest.kind} ${code(name)}`;
}

function closed(quota: Quota, { manifest, ref }: Footprint): Reason | undefined {
  const why = quota.enforcement?.by === "queue" && quota.enforcement.closedTo?.(ref.namespace);
  if (!why) return undefined;
  return () => ({
    location: nameLine(manifest),
    message: `It is queued for ${queueNamed(quota)}. ${why}`,
    remedy: choices("open the queue to it", "use another queue"),
  });
}

function uncovered(quota: Quota, footprint: Footprint): Reason | undefined {
  const { pod, workload } = footprint;
  const names = [...pod.requests].flatMap(([name, request]) =>
    request > 0n && !quota.hard.has(`requests.${name}`) ? [name] : [],
  );
  const [first] = names;
  if (!first) return undefined;
  const isDefault = !workload.template.containers.some(
    ({ requests, limits }) => requests.has(first) || limits.has(first),
  );
  return () => ({
    location: sizeLine(footprint, first),
    message: `Its pods request ${listed(names.map(code))}${isDefault ? " by default" : ""}, which ${queueNamed(quota)} does not cover. Kueue admits no such work, unless its configuration exempts the resource.`,
    remedy: choices(
      `add ${listed(names.map(code))} to the queue's \`coveredResources\` and flavors`,
      `remove the ${isDefault ? "LimitRange's default" : "request"}`,
    ),
  });
}

/** A Job is admitted whole, and a Deployment pod by pod. */
function tooLarge(quota: Quota, footprint: Footprint, each: ResourceList): Reason | undefined {
  const { workload, replicas, edited } = footprint;
  const runsAtOnce = workload.creates?.["jobs.batch"]?.max || 1;
  const together = BigInt(workload.finishes ? Math.ceil((replicas?.max ?? 1) / runsAtOnce) : 1);
  const [key, hard = 0n] = [...quota.hard].find(([name, most]) => amountOf(each, name) * together > most) ?? [];
  if (!key) return undefined;
  const need = amountOf(each, key) * together;
  const fitting = hard / amountOf(each, key);
  return () => ({
    location: edited ? growthLine(footprint, key) : quota.manifest.source.locate([...quota.hardPath, key]),
    message: `It needs ${amount(need, key)} at once, and ${queueNamed(quota)} can give it ${displayQuantity(hard, key)}.`,
    remedy: choices(raise(key, need), fitting > 0n ? `keep it to ${counted(fitting, "pod")}` : "ask for less"),
    fix: fixOf([quota.manifest, hardCorrection(quota, key, tidy(need, key))]),
  });
}

function raise(key: string, enough: Quantity): string {
  return `raise the queue's ${code(trackedBy(key).resource)} to ${code(tidy(enough, key))}`;
}

function describeWait(members: readonly NamespaceState[], ledger: Ledger, key: string, wanted: Quantity): Wording {
  const { quota } = ledger;
  return {
    location: quotaLine(members, ledger, key, "used"),
    title: `Work will wait for ${noun(key)} in ${queueNamed(quota)}`,
    message: `The queued work needs ${amount(wanted, key)}, and the queue admits ${displayQuantity(amountOf(quota.hard, key), key)} at a time. The rest is not refused: it starts as other work ends.`,
    remedy: choices("let it wait", raise(key, wanted)),
    fix: fixOf([quota.manifest, hardCorrection(quota, key, tidy(wanted, key))]),
  };
}
