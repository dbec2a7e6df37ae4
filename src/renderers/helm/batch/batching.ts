import { remember } from "../../../remember.js";
import type { Batch, Batching, Job } from "../../job.js";
import { type Member, memberOf } from "./member.js";
import { umbrellaOf } from "./umbrella.js";

const members = new WeakMap<Job, Member | false>();

function known(job: Job): Member | false {
  return remember(members, job, () => memberOf(job) ?? false);
}

/** `helm template` renders one release, and most of that time is its start. */
export const helmBatching: Batching = {
  admits: (job) => known(job) !== false,
  groupsOf,
  combine: (jobs): Batch => umbrellaOf(jobs.flatMap((job) => known(job) || [])),
};

interface Group {
  readonly key: string;
  readonly jobs: Job[];
  /** By the name of a chart or of a helper: the chart that has it. */
  readonly owners: Map<string, string>;
}

/** Charts that have a name or a helper's name in common stay apart. */
function groupsOf(jobs: readonly Job[]): Job[][] {
  const groups: Group[] = [];
  for (const { job, chart, flags, ignored, helpers } of jobs.flatMap((each) => known(each) || [])) {
    const key = JSON.stringify([flags, ignored, helpers.includes(undefined) && chart.id]);
    const names = [`chart ${chart.name}`, ...helpers.map((name) => `helper ${name}`)];
    const fits = (group: Group): boolean =>
      group.key === key && names.every((name) => (group.owners.get(name) ?? chart.id) === chart.id);
    const group = groups.find(fits) ?? { key, jobs: [], owners: new Map<string, string>() };
    if (group.jobs.push(job) === 1) groups.push(group);
    for (const name of names) group.owners.set(name, chart.id);
  }
  return groups.map((group) => group.jobs);
}
