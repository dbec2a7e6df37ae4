import picomatch from "picomatch";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { isManifestFile } from "../manifests.js";

import type { Deployment } from "./deployment.js";
import { type Discovery, type Found, inputsOf, type Site } from "./discovery.js";
import {
  chartPart,
  claimsOf,
  installableCharts,
  kustomizationEntry,
  kustomizationRoots,
  listersOf,
  subjectAt,
} from "./entries.js";
import { filesPart } from "./folder.js";
import { pathFrom } from "./own-repository.js";
import { uncountedPart } from "./part.js";
import { Trail } from "./trail.js";

/** The environments whose `paths` the policy gives. Nothing else is looked at. */
export async function statedEnvironments(
  site: Site,
  policy: Policy,
  isIgnored: (path: string) => boolean,
): Promise<Discovery> {
  const { workshop, own, inventory } = site;
  const stated = Object.entries(policy.environments ?? {}).flatMap(([name, { paths }]) =>
    paths ? [{ name, paths }] : [],
  );
  const found = await Promise.all(
    stated.map(async ({ name, paths }): Promise<Found> => {
      const deployments = await new Trail(workshop, own, inventory).follow(await deploymentsAt(site, paths, isIgnored));
      return { key: name, stated: name, folder: "", origin: "the policy gives its paths", markers: [], deployments };
    }),
  );
  return { found, inputs: new Set(found.flatMap(({ deployments }) => inputsOf(deployments))), claims: () => true };
}

async function deploymentsAt(
  site: Site,
  written: readonly string[],
  isIgnored: (path: string) => boolean,
): Promise<Deployment[]> {
  const { workshop, inventory } = site;
  const { checkout } = workshop;
  const patterns = written.map((each) => pathFrom("", each) ?? each);
  const matchers = patterns.map((pattern) => picomatch(pattern ? [pattern, `${pattern}/**`] : "**", { dot: true }));
  const matching = matchers.map((matches) => [...checkout.files.listing.keys()].filter((path) => matches(path)));
  const files = new Set(matching.flat().filter((path) => !isIgnored(path)));
  const wanted = (path: string): boolean => files.has(path);

  const single = patterns.filter((path) => wanted(path) && isManifestFile(path));
  await checkout.load(single);
  const values = single.filter(
    (path) => checkout.contentOf(path).manifests.length === 0 && !/(Chart|kustomization)\.ya?ml$/.test(path),
  );
  const builds = await Promise.all(
    kustomizationRoots(inventory, wanted).map((file) => kustomizationEntry(workshop, file, true)),
  );
  const charts = await Promise.all(
    (await installableCharts(workshop, inventory, wanted)).map(async (folder) => ({
      id: folder,
      part: await chartPart(workshop, folder, values),
    })),
  );
  const rendered = [...builds.map(({ key, part }) => ({ id: key, part })), ...charts];

  const [isClaimed, listerOf, inputs] = [claimsOf(inventory), listersOf(inventory), new Set(inputsOf(rendered))];
  const isPlain = (path: string): boolean =>
    isManifestFile(path) && !inputs.has(path) && (single.includes(path) || !(isClaimed(path) || listerOf(path)));
  const policy = subjectAt("The policy", POLICY_PATH);
  const unmatched = written
    .filter((_, index) => matching[index]?.length === 0)
    .map((path) => {
      const reason = `The policy names the path ${code(path)}, and no file is there.`;
      return { id: `unmatched ${path}`, part: uncountedPart(checkout, POLICY_PATH, reason) };
    });
  return [
    { id: "plain files", part: filesPart(workshop, policy, [...files].filter(isPlain).sort()) },
    ...rendered,
    ...unmatched,
  ];
}
